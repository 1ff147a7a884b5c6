// Empirical Bayes for many z-scores, of which an unknown share have moved by an unknown amount.
#pragma once

#include <algorithm>
#include <cmath>

#include "linalg/dense.hpp"

namespace eigennet {

class Shrinkage {
 public:
  /// Learns the prior from the entries of `z` where `tested` is 1. Returns the log odds of the
  /// data under it against pure noise.
  double learn(const Matrix& z, const Matrix& tested);
  /// The expected move of a z-score.
  [[nodiscard]] double operator()(double z) const { return z * factors_(bin(z)); }

 private:
  static constexpr Index bins = 240;
  static constexpr double bins_per_unit = 20;
  static Index bin(double z) {
    return static_cast<Index>(std::min(std::abs(z) * bins_per_unit, real(bins - 1)));
  }
  struct Priors;

  Vector factors_;
};

}  // namespace eigennet
