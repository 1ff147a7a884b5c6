// Gumbel's distribution for the largest of many statistics:
//
//   P(X <= x) = exp(-m),    m = exp(-(x - location) / scale),
//
// where m is the expected count of statistics above x. A series t times as long has the location
// raised by scale log t.
#pragma once

#include <vector>

#include "linalg/dense.hpp"

namespace eigennet::stats {

struct Gumbel {
  double location = 0, scale = 1;
};

/// By the sample's mean and standard deviation.
Gumbel gumbel_by_moments(VectorIn sample);

/// The null distribution of the largest log Bayes factor in a search, from a few surrogates.
///
/// Only the upper tail matters, so the scale comes from the upper half's mean excess over the
/// median. It is at least 1, a Bayes factor's own scale, and at least a fifth of the median, since
/// surrogates copy a series' memory only roughly. That share was tuned on constant recordings.
class GumbelNull {
 public:
  GumbelNull() = default;
  /// There are at least two `maxima`, of surrogates that have `share` of the rows. The expected
  /// count above x is at least exp(`floor` - x).
  GumbelNull(std::vector<double> maxima, double share, double floor = -1e9);

  /// The chance that a constant series gives so large a statistic.
  [[nodiscard]] double p_value(double statistic) const;
  /// The statistic that a constant series exceeds so many times on average.
  [[nodiscard]] double critical_value(double count) const;
  /// About the same, from the median alone. The scale of a few surrogates depends on the seed.
  [[nodiscard]] double penalty(double level) const;

 private:
  Gumbel law_;
  double samples_ = 1, floor_ = 0;
};

}  // namespace eigennet::stats
