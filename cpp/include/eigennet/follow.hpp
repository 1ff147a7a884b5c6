// Follows a series as it arrives: a prediction, a regime and perhaps an alarm for every row.
//
// The prediction is the fitted one of the likely regimes, plus a correction that Kalman filters
// learn from the recent errors. An alarm says that the recent rows are unlike every fitted regime.
// Time and memory for a row do not depend on the rows before it. docs/following.md has the method.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "eigennet/breaks.hpp"
#include "eigennet/eigennetworks.hpp"
#include "eigennet/execution.hpp"

namespace eigennet {

/// What a follower takes from a fit with G regimes, in the data's units.
struct FollowModel {
  Index lags = 1;
  std::vector<Column> columns;     ///< N
  std::vector<double> networks;    ///< G x N x P
  std::vector<double> intercepts;  ///< G x N
  std::vector<Index> regimes;      ///< of each fitted row
  double price = 1, extra = 0;     ///< of a switch, as in RegimeModel
  bool learns_edges = true;        ///< false corrects only levels, which keeps a mask's zeros
  /// What known drivers add to the linear predictor and to the lags at the K fitted rows: K x N
  /// and K x (N * lags), or empty.
  std::vector<double> on_predictor, on_regressors;
};

struct FollowOptions {
  /// The chance of any alarm in a stretch as long as the fitted one, where nothing is new.
  double false_alarm = 0.05;
  std::uint64_t random_state = 0;
};

/// What is known of a row besides its values.
struct RowContext {
  bool new_run = false;  ///< no lag reaches into it
  /// As in FollowModel, for this row: N and N * lags, or empty.
  std::vector<double> on_predictor{}, on_regressors{};
};

/// Rows are counted from 0, the first that was followed.
struct Alarm {
  Index row = 0;
  Index since = 0;  ///< the likeliest first row of what is new
  Block block = Block::level;
  std::vector<Mover> movers{};
};

struct Followed {
  std::vector<double> predicted;      ///< N, from earlier rows alone
  std::vector<double> probabilities;  ///< G, given this row too
  Index regime = 0;
  /// After one, there is no other until the series has been like a fitted regime again.
  std::optional<Alarm> alarm;
};

class Tracker;

/// Takes one subject, with at most 1,000 series times lags.
class Follower {
 public:
  /// Starts at the end of the one recording that was fitted.
  Follower(const Series& fitted, const EigenFit& fit, const FollowOptions& options = {},
           const Execution& execution = {});
  /// `fitted` has NaN in place of the values that the fit set aside.
  Follower(const Series& fitted, const FollowModel& model, const FollowOptions& options = {},
           const Execution& execution = {});
  /// Resumes from a `state()`.
  explicit Follower(const std::vector<double>& state);
  Follower(Follower&&) noexcept;
  Follower& operator=(Follower&&) noexcept;
  Follower(const Follower&) = delete;
  Follower& operator=(const Follower&) = delete;
  ~Follower();

  /// Takes N values, NaN where missing. A row that is refused changes nothing. The result is valid
  /// until the next call.
  const Followed& update(const std::vector<double>& row, const RowContext& context = {});
  /// N x P: the likely regimes' network, with what has been learnt since.
  [[nodiscard]] std::vector<double> network() const;
  /// All that the follower holds.
  [[nodiscard]] std::vector<double> state() const;

 private:
  std::unique_ptr<Tracker> tracker_;
};

}  // namespace eigennet
