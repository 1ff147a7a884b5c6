// Where a change lies, and whether it is a step or a ramp, from each row's log-likelihood ratio t_k
// of the later side against the earlier one.
//
// A step's 95% interval holds the places whose log-likelihood, sum_{k >= place} t_k, is within 3.68
// of that at the estimate (Siegmund, 1988).
//
// For the shape, the ranks of t are regressed on a step or a ramp, beside a constant or a parabola.
// Each model's marginal likelihood is averaged over the change's place and width. The share of
// ramps among a series' breaks is then estimated by empirical Bayes.
#pragma once

#include <vector>

#include "linalg/dense.hpp"

namespace eigennet::stats {

struct ChangeShape {
  Index low = 0, high = 0;   ///< the ends of a step's 95% interval
  Index start = 0, end = 0;  ///< of the likeliest ramp
  double log_odds = -1;      ///< of a ramp against a step
};

/// The later side starts at `row`. A ratio of 0 is passed over. `shortest` is a visit's least rows.
ChangeShape change_shape(const Vector& log_ratios, Index row, Index shortest);

/// Which of one series' changes are more probably ramps.
std::vector<bool> find_ramps(const std::vector<ChangeShape>& shapes);

}  // namespace eigennet::stats
