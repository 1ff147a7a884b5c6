// Sums of numbers that are held as their logarithms.
#pragma once

#include <algorithm>
#include <cmath>

namespace eigennet::stats {

/// A term this much smaller than another, in its logarithm, is lost in their sum.
inline constexpr double negligible = 30;

/// log(e^a + e^b).
inline double log_sum(double a, double b) {
  const double apart = std::abs(a - b);
  return std::max(a, b) + (apart > negligible ? 0 : std::log(1 + std::exp(-apart)));
}

}  // namespace eigennet::stats
