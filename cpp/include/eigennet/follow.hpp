// Follows a series as it arrives: a prediction, a regime, a score and perhaps an alarm for each
// row.
//
// The prediction is the fitted one of the likely regimes, plus a correction that Kalman filters
// learn from the recent errors. An alarm says that an incident has begun: the last rows were
// predicted far worse than normal ones, or are unlike every fitted regime, or a sensor has failed.
// Time and memory for a row do not depend on the rows before it. docs/following.md has the method.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "eigennet/breaks.hpp"
#include "eigennet/eigennetworks.hpp"
#include "eigennet/execution.hpp"

namespace eigennet {

/// The steps from a row as it arrives to a row like the fitted ones. Any part may be empty.
struct FollowInput {
  std::vector<std::uint8_t> differenced{};  ///< N: whether the column's changes were fitted
  /// N each: the row before the first, with NaN where it is missing; and the last known values.
  std::vector<double> last{}, last_known{};
  std::vector<double> codes{};  ///< pairs of a column, and a value that stands for a missing one
};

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
  /// K x N, or empty: the fitted rows before outliers were set aside and changes were taken. A
  /// value that recurs in its column, and was set aside every time, is a code for a missing one.
  std::vector<double> given{};
  std::vector<Index> set_aside{};           ///< places in `given`
  std::vector<std::uint8_t> differenced{};  ///< N or empty: whether a column's changes were fitted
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

enum class SensorFault : std::uint8_t { none, frozen, missing, out_of_range };

struct Edge {
  Index source = 0, target = 0;
};

/// Rows are counted from 0, the first that was followed.
struct Alarm {
  Index row = 0;
  Index since = 0;  ///< the likeliest first row of what is new
  Block block = Block::level;
  std::vector<Mover> movers{};            ///< the most to blame first
  SensorFault fault = SensorFault::none;  ///< where there is one, it says more than `block`
  std::optional<Edge> edge{};  ///< of a network's block: the one that changed most clearly, if any
};

/// An incident, from its first row to its last unusual one.
struct Episode {
  Index start = 0, end = 0;
  double score = 0;             ///< the highest
  std::vector<double> blame{};  ///< N: each series' share of the contributions
};

struct Followed {
  std::vector<double> predicted;      ///< N, from earlier rows alone
  std::vector<double> probabilities;  ///< G, given this row too
  Index regime = 0;
  std::optional<Alarm> alarm;           ///< when an incident begins, or a second fault within one
  double score = 0;                     ///< how unusual the last rows are; 1 is the limit
  std::vector<double> contributions{};  ///< N, which add up to the score
  bool abnormal = false;                ///< whether an incident is going on
  Episode episode{};                    ///< that incident so far, if `abnormal`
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
  /// Resumes from a `state()`. One from release 0.2 holds no `input`, and takes this one.
  explicit Follower(const std::vector<double>& state, const FollowInput& input = {});
  Follower(Follower&&) noexcept;
  Follower& operator=(Follower&&) noexcept;
  Follower(const Follower&) = delete;
  Follower& operator=(const Follower&) = delete;
  ~Follower();

  /// Takes N values, NaN where missing. A row that is refused changes nothing. The result is valid
  /// until the next call.
  const Followed& update(const std::vector<double>& row, const RowContext& context = {});
  /// The place in `rows`, K x N, of the first value that `update` would refuse, if any. `new_runs`
  /// has a flag for each row.
  [[nodiscard]] std::optional<Index> first_refused(const std::vector<double>& rows,
                                                   const std::vector<std::uint8_t>& new_runs) const;
  /// Takes the present state as normal, and ends any incident. It is learnt from the incident's
  /// rows and the next ones, and until there are enough of them the limits are wider.
  void accept();
  /// N x P: the likely regimes' network, with what has been learnt since.
  [[nodiscard]] std::vector<double> network() const;
  /// All that the follower holds.
  [[nodiscard]] std::vector<double> state() const;

 private:
  std::unique_ptr<Tracker> tracker_;
};

struct SavedFollower {
  Follower follower;
  std::vector<std::string> names;  ///< of the series, in the order that `update` takes them
};

/// Opens the file that Python's `Follower.save` wrote, unless that follower has drivers or a
/// season. docs/format.md says what is read.
SavedFollower load_follower(const std::string& path);

struct EpisodeOptions {
  Index lags = 1;
  double false_alarm = 0.05;                ///< the chance of any episode in a subject who has none
  std::vector<std::uint8_t> differenced{};  ///< N or empty: whether a column holds changes
  std::uint64_t random_state = 0;
};

/// The brief stretches of a recording that the rest of it predicts far worse than usual.
std::vector<Episode> find_episodes(const Series& series, const EpisodeOptions& options = {},
                                   const Execution& execution = {});

}  // namespace eigennet
