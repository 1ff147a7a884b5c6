// Where a series breaks, what changes there, and which segments are alike.
//
// A segment is a vector autoregression with its own level, coefficients and noise covariance,
// under a conjugate prior that is centred on the whole series' fit. Dynamic programming finds the
// segmentation of highest marginal likelihood for every count of breaks. The same search on twins,
// series simulated from one constant autoregression, says what gain chance gives.
#pragma once

#include <cstdint>
#include <optional>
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
  /// The first rows of the subjects after the first. Each is searched on its own.
  std::vector<Index> subjects;

  [[nodiscard]] Index rows() const {
    return nodes > 0 ? static_cast<Index>(values.size()) / nodes : 0;
  }
};

struct BreakOptions {
  /// With 0 a segment has no lags. With more, the search chooses how many it has.
  Index lags = 1;
  /// The chance of any break in a subject that has none.
  double false_alarm = 0.05;
  /// For each subject. Unset: the breaks that matter at the series' own scale.
  std::optional<Index> n_breaks;
  /// Unset: segments share a regime if they differ by less than a break must.
  std::optional<Index> n_regimes;
  std::uint64_t random_state = 0;
};

struct Break {
  Index row = 0;            ///< the first of the new segment
  Index low = 0, high = 0;  ///< the ends of its 95% interval
  double p_value = 1;       ///< allowing for the whole search
  double size = 0;          ///< the log marginal likelihood that is lost without it
  bool lagged = false, contemporaneous = false, level = false, noise = false;  ///< what changed

  [[nodiscard]] bool network() const { return lagged || contemporaneous; }
};

struct BreakFit {
  std::vector<Break> breaks;
  std::vector<Index> regimes;    ///< K, numbered from 0 in order of first appearance
  std::vector<double> evidence;  ///< K: -log10 p for a change of network, given the other breaks
};

BreakFit find_breaks(const Series& series, const BreakOptions& options = {},
                     const Execution& execution = {});

/// Each row's regime, where segments start at the given rows and with each subject.
std::vector<Index> find_regimes(const Series& series, const std::vector<Index>& breaks,
                                const BreakOptions& options = {}, const Execution& execution = {});

}  // namespace eigennet
