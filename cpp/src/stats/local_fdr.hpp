// The probability that an effect is not 0, which is one less its local false discovery rate (Efron,
// 2010), by empirical Bayes over many z-scores.
//
// Each is standard normal about its true size. That is 0, or one of 2, 3, ..., 9 with either sign;
// a smaller size could not be told from 0. The sizes' shares are fitted by EM, to a histogram of
// |z|.
#pragma once

#include <vector>

#include "linalg/dense.hpp"

namespace eigennet::stats {

class LocalFdr {
 public:
  explicit LocalFdr(const std::vector<float>& z_scores);
  /// A z-score that is not above 0 counts as 0.
  [[nodiscard]] double non_null_probability(double z) const;

 private:
  Vector by_bin_;
};

}  // namespace eigennet::stats
