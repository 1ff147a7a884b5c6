// All that differs between two sets of rows; eigennet/contrast.hpp states it.
#pragma once

#include <vector>

#include "eigennet/contrast.hpp"
#include "runtime/monitor.hpp"
#include "tables/table.hpp"

namespace eigennet::contrasts {

struct Comparison {
  std::vector<Difference> lines;  ///< in the data's units
  /// For each series, a z-score of the change in its noise. A change of network moves either a
  /// residual's variance or its variance given the other residuals, and one of noise moves both. So
  /// this is the smaller of their z-scores, or 0 if they disagree.
  Vector noise;
};

/// The table is as `read_table` gives it, and `sides` has 0, 1 or -1 for each of its rows.
Comparison compare(tables::Table table, const std::vector<Index>& sides, Index lags,
                   const Monitor& monitor);

std::vector<Difference> compare_rows(const Series& series, const std::vector<Index>& sides,
                                     Index lags, Monitor& monitor);

}  // namespace eigennet::contrasts
