// Gumbel's distribution, P(X <= x) = exp(-exp(-(x - location) / scale)), for the largest of many
// statistics. The largest over a series m times as long has the location + scale log(m).
#pragma once

#include <cmath>
#include <vector>

namespace eigennet::stats {

struct Gumbel {
  double median = 0, scale = 1;

  /// For a series so many times as long as those that were sampled.
  [[nodiscard]] double location(double times = 1) const {
    return median + scale * std::log(std::log(2.0) * times);
  }
};

/// From the sample's median and its upper half's mean excess over that, since only the upper tail
/// matters. The sample has at least two values.
Gumbel fit_gumbel(std::vector<double> sample);

}  // namespace eigennet::stats
