// Whether a change is a jump or builds up, from how much each row leans to its later side.
#pragma once

#include <vector>

#include "linalg/dense.hpp"

namespace eigennet {

struct Shaped {
  Index low = 0, high = 0;   ///< the ends of a jump's 95% interval
  Index start = 0, end = 0;  ///< of the likeliest ramp
  double log_odds = -1;      ///< of a ramp against a jump
};

/// `leans` are log-likelihood ratios, 0 where a row is not usable. The break is at `row`.
Shaped shape_of(const Vector& leans, Index row, Index shortest);

/// Which of a series' breaks are ramps. Their share is unknown, so each speaks for the others too.
std::vector<bool> ramps_among(const std::vector<Shaped>& shapes);

}  // namespace eigennet
