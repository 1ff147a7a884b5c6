// How many breaks count: those that chance does not give, and that matter beside the largest.
#pragma once

#include <vector>

#include "breaks/search.hpp"
#include "breaks/twins.hpp"

namespace eigennet {

struct Segmentation {
  Path path;
  Index count = 0;
  double penalty = 0;  ///< what one more break would have had to gain
  double p_value = 1;  ///< of the hypothesis that there is no break at all
  Chance chance;
};

/// Leaves `segments` at the prior that was used. `twins` are drawn only as far as they are needed.
Segmentation segment(Segments& segments, const Twins& twins, Index order,
                     const BreakOptions& options, const Monitor& monitor);

}  // namespace eigennet
