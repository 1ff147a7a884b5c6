// Searches for single breaks under any segment cost, before and after optimal partitioning.
//
// The scan is like seeded binary segmentation (Kovacs, Buhlmann, Li and Munk, 2023): windows of
// doubling width are each split in the middle. It takes time linear in the rows.
#pragma once

#include "stats/optimal_partition.hpp"

namespace eigennet::stats {

/// By how much a break at `row` lowers the cost of [begin, end); minus infinity if a side is not
/// allowed.
double split_gain(const SegmentCost& cost, Index begin, Index row, Index end);

/// The rows at which a window gains more than its neighbours of the same width, on a grid of
/// `stride` rows. The best of each width come first, and then the others, up to `most` in all.
std::vector<Index> scan_for_breaks(const SegmentCost& cost, Index rows, Index stride, Index most,
                                   const Monitor& monitor);

/// Moves each break in turn to the best row within about `reach`, given its neighbours.
std::vector<Index> refine_breaks(const SegmentCost& cost, Index rows, std::vector<Index> breaks,
                                 Index reach);

/// Backward elimination: drops the weakest of the rising `candidates` until each gains `least`
/// between its neighbours, which are the others and the `fixed` breaks.
std::vector<Index> eliminate_breaks(const SegmentCost& cost, Index rows,
                                    const std::vector<Index>& fixed,
                                    const std::vector<Index>& candidates, double least);

}  // namespace eigennet::stats
