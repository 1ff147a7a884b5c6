// The cost of a segment of one subject's rows: minus the log Bayes factor of a regime of its own.
//
// The scan, the dynamic programme, the surrogate test of breaks and the size of a break within a
// visit read this cost. Regimes do not: their switches are placed, sized and tested by the Bayes
// factor itself (regimes.hpp). docs/contributing.md says how to try another cost.
#pragma once

#include "changepoint/baseline.hpp"
#include "stats/optimal_partition.hpp"

namespace eigennet::changepoint {

struct Segments {
  stats::SegmentCost cost;
  Index rows;
  Index stride;  ///< the cost is cheapest at multiples of this
};

/// `products` are the segment's, and `all` is the number of the subject's usable rows.
double segment_cost(const Config& config, const CrossProducts& products, double all);

/// A segment has at least `shortest` usable rows. The stride is raised if memory needs it. The
/// configuration and the subject must outlive the result.
Segments segments_of(const Config& config, const Subject& subject, Index shortest, Index stride,
                     const Monitor& monitor);

}  // namespace eigennet::changepoint
