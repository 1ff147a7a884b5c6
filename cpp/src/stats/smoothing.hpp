// A moving average under a triangular window. It has no Eigen, so preprocess/ can include it.
#pragma once

#include "stats/indices.hpp"

namespace eigennet::stats {

/// Two passes of a box of 2 floor(width / 3) + 1 rows, with zeros beyond the ends. Dividing by the
/// same average of the weights makes it a weighted mean.
inline std::vector<double> triangular_average(std::vector<double> values, double width) {
  const Index rows = count_of(values), reach = static_cast<Index>(width / 3);
  for (int pass = 0; pass < 2; ++pass) {
    std::vector<double> sums{0};
    std::partial_sum(values.begin(), values.end(), std::back_inserter(sums));
    for (Index k = 0; k < rows; ++k)
      values[k] = (sums[std::min(k + reach + 1, rows)] - sums[std::max<Index>(k - reach, 0)]) /
                  real(2 * reach + 1);
  }
  return values;
}

}  // namespace eigennet::stats
