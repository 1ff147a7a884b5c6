// One subject's breaks by optimal partitioning, and the threshold for one that matters.
//
// A break is significant if it gains the `penalty`, which comes from the surrogates
// (significance.hpp). A real series changes at every scale and has very many such breaks, so those
// that are reported must gain a threshold too. From the falling gains g_1, g_2, ... it is
//
//   min(0.02 sum_m g_m,  0.2 sum_{m > 4} max(g_m - 6, 0),  g_1 / 2).
//
// The second term stops four dominant breaks from masking the rest. It is 0 if no fifth gain
// exceeds 6, and significance alone then decides. This is a heuristic, tuned on the benchmark
// recordings. With `stay`, the threshold is the gain at which there are 1.5 segments for each
// expected visit.
#pragma once

#include <optional>
#include <vector>

#include "changepoint/visits.hpp"

namespace eigennet::changepoint {

struct Segmentation {
  /// Those that gain 3, and two thirds of the threshold. The regimes start from them.
  std::vector<Index> breaks;
  std::vector<Index> significant;  ///< all that gain the penalty
  double threshold = 0;
  bool capped = false;  ///< more may be significant than were sought
};

[[noreturn]] void refuse_breaks(Index wanted, Index possible, Index shortest);

/// With `count`, there are so many `breaks`.
Segmentation segment(const Cohort& cohort, const Subject& subject, double penalty,
                     std::optional<Index> count, const Monitor& monitor);

}  // namespace eigennet::changepoint
