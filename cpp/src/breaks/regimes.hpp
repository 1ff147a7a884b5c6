// Segments that are alike, by the same marginal likelihood that found them.
#pragma once

#include <optional>
#include <vector>

#include "breaks/segments.hpp"
#include "runtime/monitor.hpp"

namespace eigennet {

/// Each row's regime. Merges the two regimes that lose least by pooling their rows, until `count`
/// are left or, without a count, until a merge would lose `limit`. Pooled rows would take a large
/// step for a long memory, so the two sides of one of the `steps` merge last.
std::vector<Index> merge_segments(const Segments& segments, const std::vector<Index>& cuts,
                                  const std::vector<Index>& steps, std::optional<Index> count,
                                  double limit, const Monitor& monitor);

}  // namespace eigennet
