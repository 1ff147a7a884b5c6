// The search for breaks and regimes; eigennet/breaks.hpp states its model. The steps are:
//
// 1. Fit each subject's baseline (search_data.hpp, baseline.hpp).
// 2. Test whether anything changes. If nothing does, there is no break (significance.hpp). The
//    test's null distribution also gives the `penalty`, which a break gains only rarely by chance.
// 3. Partition each subject's rows, and set the `threshold` for a break that matters at the
//    series' own time scale (segmentation.hpp).
// 4. Group the segments into regimes, and decode the rows again (regimes.hpp).
// 5. Report every switch of regime, and every break within a visit that gains both the threshold
//    and twice the penalty (inference.hpp).
// 6. Say what changed at each (attribution.hpp).
//
// Given breaks skip to step 4, and are only grouped. Given regimes are only completed.
#pragma once

#include "eigennet/breaks.hpp"
#include "runtime/monitor.hpp"

namespace eigennet::changepoint {

/// What the user knows: at most one of the two.
struct Known {
  const std::vector<Index>* breaks = nullptr;
  const std::vector<Index>* regimes = nullptr;
};

BreakFit search(const Series& series, Known known, const BreakOptions& options, Monitor& monitor);

}  // namespace eigennet::changepoint
