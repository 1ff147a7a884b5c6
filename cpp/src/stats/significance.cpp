#include "stats/significance.hpp"

#include <algorithm>
#include <cmath>

namespace eigennet::stats {

double normal_score(double t, double freedom) {
  const double a = freedom - 0.5;
  const double b = 48 * a * a;
  const double y = a * std::log1p(t * t / freedom);
  const double series = (((-0.4 * y - 3.3) * y - 24) * y - 85.5) / (0.8 * y * y + 100 + b) + y + 3;
  return std::copysign((1 + series / b) * std::sqrt(y), t);
}

double log_normal_p(double z) {
  const double size = std::abs(z);
  if (size < 30) return std::log(std::erfc(size / std::sqrt(2.0)));
  return -size * size / 2 - std::log(size * std::sqrt(pi / 2));
}

double log_chi_square_p(double value, double freedom) {
  if (freedom == 0) return 0;
  const double variance = 2 / (9 * freedom);
  const double z = (std::cbrt(value / freedom) - 1 + variance) / std::sqrt(variance);
  const double log_tail = log_normal_p(z) - std::log(2.0);
  return z > 0 ? log_tail : std::log1p(-std::exp(log_tail));
}

double unimodal_tail_bound(double value, VectorIn sample) {
  const double excess = value - sample.mean();
  if (!(excess > 0)) return 1;
  const double variance = (sample.array() - sample.mean()).square().sum() / real(sample.size() - 1);
  const double cantelli = variance / (variance + excess * excess);
  return std::max(4 * cantelli / 9, (4 * cantelli - 1) / 3);
}

StepUp step_up(const std::vector<double>& log_p, Index count, double false_discovery_rate) {
  StepUp found;
  for (Index k = 1; k <= count_of(log_p); ++k) {
    const double adjusted = log_p[k - 1] + std::log(real(count) / real(k));
    found.log_p = std::min(found.log_p, adjusted);
    if (adjusted <= std::log(false_discovery_rate)) found.discoveries = k;
  }
  return found;
}

}  // namespace eigennet::stats
