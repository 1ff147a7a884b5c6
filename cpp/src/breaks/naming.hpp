// Which blocks differ between two sets of visits, and in which series.
#pragma once

#include "breaks/visits.hpp"

namespace eigennet {

/// Sets the blocks and the movers of `found`. Each block is compared with the others left free to
/// differ, under the sparse prior. `raw` undoes the baseline's map among the series; `reduction`
/// holds the loadings by which the series were reduced, or is empty.
void name_blocks(const Cohort& cohort, const Visits& before, const Visits& after, const Matrix& raw,
                 const Matrix& reduction, Break& found);

}  // namespace eigennet
