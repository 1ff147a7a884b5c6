// Where a series breaks, what changes there, and which stretches are visits to one regime.
//
// Each subject has a baseline: an autoregression with its own level, scale and network. A regime is
// a departure from it that all subjects share, in four blocks: the level, the noise, the lagged and
// the contemporaneous network. The search seeks the visits of highest marginal likelihood. Its
// p-values come from surrogate series, drawn from one constant autoregression. docs/method.md has
// the equations. K is the number of rows, N of series, and P = N * max(lags, 1).
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "eigennet/execution.hpp"
#include "eigennet/problem.hpp"

namespace eigennet {

/// A table with time down the rows. Its columns may be in any units.
struct Series {
  Index nodes = 0;
  std::vector<double> values;  ///< K x N, row-major; NaN where missing
  /// The first rows of the runs after the first. No lag crosses into a run.
  std::vector<Index> runs;
  /// The first rows of the subjects after the first. Each has its own baseline.
  std::vector<Index> subjects;

  [[nodiscard]] Index rows() const {
    return nodes > 0 ? static_cast<Index>(values.size()) / nodes : 0;
  }
};

struct BreakOptions {
  /// 0 for an undirected network. The search does not choose them: it uses these, but at most 4,
  /// and fewer where series times lags would exceed 256. `BreakFit::notes` then says so.
  Index lags = 1;
  /// The chance of any break where there is none.
  double false_alarm = 0.05;
  /// For each subject. Unset: the switches of regime, and other breaks that gain a threshold.
  std::optional<Index> n_breaks;
  /// Unset: the regimes that each gain a multiple of that threshold.
  std::optional<Index> n_regimes;
  std::uint64_t random_state = 0;
  /// About how many rows a state lasts, which sets that threshold. Unset: the series sets it.
  std::optional<double> stay{};
  /// N x P flags of the edges whose change counts, as in `Problem`; or empty for all. Beyond 256
  /// series the search runs on principal components, and ignores the mask.
  std::vector<std::uint8_t> mask{};
  bool test_constancy = true;  ///< for `constancy_p_value`; it takes nearly half of the time
};

/// No smaller p-value is reported. The tail is extrapolated from a few surrogates, and cannot vouch
/// for less.
inline constexpr double least_p_value = 0.001;

/// What can change: means, residual variances, lagged edges, or edges within a row.
enum class Block : std::uint8_t { level, noise, lagged, contemporaneous };

/// One of the series that changed most at a break.
struct Mover {
  Index node = 0;
  Block block = Block::level;
  int direction = 0;  ///< of a level or a noise: 1 for up, -1 for down; else 0
};

/// An edge that differs between the two sides of a break, as in eigennet/contrast.hpp.
struct EdgeChange {
  Index source = 0, target = 0;
  Index lag = 0;                 ///< 0 for a pair within a row
  double before = 0, after = 0;  ///< a lagged edge in the data's units, or a partial correlation
};

struct Break {
  Index row = 0;            ///< the first of the new segment
  Index low = 0, high = 0;  ///< the ends of its 95% interval; of its span, if it is gradual
  double p_value = 1;       ///< allowing for the whole search; at least `least_p_value`
  double size = 0;          ///< the log marginal likelihood that is lost without it
  bool lagged = false, contemporaneous = false, level = false, noise = false;  ///< what changed
  bool gradual = false;                                                        ///< it builds up
  std::vector<Mover> movers{};
  /// Of each network that changed: up to 1,000, at a false discovery rate of 5%; or the clearest.
  std::vector<EdgeChange> edges{};

  /// Whether this is a changepoint: a jump of a network.
  [[nodiscard]] bool network() const { return !gradual && (lagged || contemporaneous); }
};

/// What `predict_regimes` needs of a fit. docs/format.md describes the fields.
struct RegimeModel {
  Index nodes = 0, lags = 0, shortest = 1;
  double price = 1, extra = 0;
  std::vector<double> centres, units, reduction, modes, allowed, trust, worth;
  std::vector<double> baseline, rows, moments;
};

struct Labelling {
  std::vector<Index> regimes;         ///< K
  std::vector<double> probabilities;  ///< K x regimes, row-major
};

struct BreakFit {
  std::vector<Break> breaks;
  std::vector<Index> regimes;  ///< K, numbered from 0 in order of first appearance
  /// K: -log10 p at a changepoint; elsewhere that of one further break.
  std::vector<double> evidence;
  std::vector<Break> minor{};           ///< significant at `false_alarm`, but below the threshold
  std::vector<double> probabilities{};  ///< K x regimes, row-major
  /// Of one network for all rows. Only `find_breaks` sets it, with `test_constancy`, one subject
  /// and enough rows.
  std::optional<double> constancy_p_value{};
  std::vector<Index> short_subjects{};  ///< with too few rows to be searched, counted from 0
  std::vector<std::string> notes{};     ///< of any limit that was reached
  RegimeModel model{};
};

BreakFit find_breaks(const Series& series, const BreakOptions& options = {},
                     const Execution& execution = {});

/// The regimes of segments that start at the given rows and with each subject. No break is sought,
/// so the result's `breaks`, `minor` and `evidence` are empty.
BreakFit group_segments(const Series& series, const std::vector<Index>& breaks,
                        const BreakOptions& options = {}, const Execution& execution = {});

/// What changed at each of the given rows, none of which starts a subject. No break is tested, and
/// a block is named only where it clearly differs.
std::vector<Break> describe_breaks(const Series& series, const std::vector<Index>& rows,
                                   const BreakOptions& options = {},
                                   const Execution& execution = {});

/// `group_segments(...).regimes`.
std::vector<Index> find_regimes(const Series& series, const std::vector<Index>& breaks,
                                const BreakOptions& options = {}, const Execution& execution = {});

/// Learns known regimes: each row has one from 0 up, or -1 to be given the likeliest. They keep
/// their numbers, of which none may be skipped. As in `group_segments`, no break is sought.
BreakFit learn_regimes(const Series& series, const std::vector<Index>& regimes,
                       const BreakOptions& options = {}, const Execution& execution = {});

/// The model's regimes in another recording, or in other subjects.
Labelling predict_regimes(const RegimeModel& model, const Series& series,
                          const Execution& execution = {});

}  // namespace eigennet
