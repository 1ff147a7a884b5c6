// The levels of the reference. One level for all rows would take a large step for a long memory,
// and the step would then leave no trace in the residuals.
#pragma once

#include <vector>

#include "breaks/table.hpp"

namespace eigennet {

/// Takes out of `table` each run's own level, if they differ, and then the steps that are plain
/// beside the lags. Returns them as breaks, and in `cuts` every row at which a new level was taken.
std::vector<Break> remove_steps(Table& table, const std::vector<Index>& runs,
                                std::vector<Index>& cuts);

}  // namespace eigennet
