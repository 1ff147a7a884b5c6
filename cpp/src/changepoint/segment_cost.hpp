// The cost of a segment of one subject's rows: minus the log Bayes factor of a regime of its own.
//
// Everything that places, counts, tests or sizes breaks reads this one function, through
// stats::SegmentCost. To try another cost, return it from `segments_of`. It should be in units of
// log-likelihood, as the penalties are.
#pragma once

#include "changepoint/baseline.hpp"
#include "stats/optimal_partition.hpp"

namespace eigennet::changepoint {

struct Segments {
  stats::SegmentCost cost;
  Index rows;
  Index stride;  ///< the cost is cheapest at multiples of this
};

/// A segment has at least `shortest` usable rows. The stride is raised if memory needs it. The
/// configuration and the subject must outlive the result.
Segments segments_of(const Config& config, const Subject& subject, Index shortest, Index stride,
                     const Monitor& monitor);

}  // namespace eigennet::changepoint
