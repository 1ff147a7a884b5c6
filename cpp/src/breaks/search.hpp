// The best segmentation for every count of breaks. A scan at all scales proposes rows, in time
// that is linear in the series, and dynamic programming is exact among them.
#pragma once

#include <vector>

#include "breaks/segments.hpp"
#include "runtime/monitor.hpp"

namespace eigennet {

struct Path {
  std::vector<double> totals;             ///< the evidence with 0, 1, ... breaks
  std::vector<std::vector<Index>> links;  ///< by count and candidate, the candidate before it
  std::vector<Index> candidates;          ///< the most promising first
  std::vector<Index> bounds;              ///< 0, the candidates, and the end

  [[nodiscard]] std::vector<Index> breaks(Index count) const;
  /// The count that is best where each break costs `price`.
  [[nodiscard]] Index count(double price) const;
  /// The price at which each further break comes in. They fall.
  [[nodiscard]] std::vector<double> gains() const;
};

/// The rows at which a window gains most from a break: at most `most`, each where it gains more
/// than nearby rows do at the same scale. They are multiples of the stride.
std::vector<Index> propose(Segments& segments, Index most, const Monitor& monitor);

Path best_path(Segments& segments, std::vector<Index> candidates, const Monitor& monitor);

/// Moves each break to the best row near it, given its neighbours.
std::vector<Index> polish(Segments& segments, std::vector<Index> breaks);

}  // namespace eigennet
