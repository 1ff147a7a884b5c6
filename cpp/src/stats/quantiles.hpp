// Quantiles of a sample and of the normal distribution. This has no Eigen, so that preprocess/ can
// include it.
#pragma once

#include <algorithm>
#include <cmath>

#include "stats/indices.hpp"

namespace eigennet::stats {

/// The order statistic at floor(share (n - 1)), among the n values that are not NaN; 0 if n is 0.
inline double quantile(std::vector<double> values, double share) {
  values.erase(std::remove_if(values.begin(), values.end(), [](double x) { return std::isnan(x); }),
               values.end());
  if (values.empty()) return 0;
  const auto at = values.begin() + static_cast<Index>(share * real(count_of(values) - 1));
  std::nth_element(values.begin(), at, values.end());
  return *at;
}

/// The z at which P(|Z| > z) = p for a standard normal Z, by bisection.
inline double normal_critical_value(double p) {
  double low = 0, high = 40;
  while (high - low > 1e-9) {
    const double middle = (low + high) / 2;
    (std::erfc(middle / std::sqrt(2.0)) > p ? low : high) = middle;
  }
  return low;
}

}  // namespace eigennet::stats
