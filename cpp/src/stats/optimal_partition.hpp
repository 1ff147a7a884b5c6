// Optimal partitioning: for each count of breaks, the segmentation of rows [0, K) that has the
// least sum of its segments' costs, by dynamic programming (Auger and Lawrence, 1989).
//
// Breaks lie among given candidates. The result is exact for up to 64 of them. Any further one may
// bound a segment only with the ends and with the 16 candidates nearest on each side, which keeps
// the work linear.
#pragma once

#include <functional>
#include <vector>

#include "runtime/monitor.hpp"
#include "stats/indices.hpp"

namespace eigennet::stats {

/// Of the rows [begin, end), such as minus a log-likelihood. It is infinite for a segment that is
/// not allowed. Several threads may call it at once.
using SegmentCost = std::function<double(Index begin, Index end)>;

class Partitions {
 public:
  /// The most promising `candidates` come first, and may repeat.
  Partitions(const SegmentCost& cost, Index rows, std::vector<Index> candidates,
             const Monitor& monitor);

  /// The best rows for `count` breaks, in ascending order.
  [[nodiscard]] std::vector<Index> breaks(Index count) const;
  /// The count that is best where each break costs `penalty`.
  [[nodiscard]] Index best_count(double penalty) const;
  /// The penalty at which each further break comes in: the slopes of the costs' convex hull.
  [[nodiscard]] std::vector<double> gains() const;

  std::vector<double> costs;  ///< the least with 0, 1, ... breaks, for as many as are possible

 private:
  std::vector<Index> bounds_;                 ///< 0, the rising candidates, and K
  std::vector<std::vector<Index>> previous_;  ///< by count and bound, the best bound before it
};

}  // namespace eigennet::stats
