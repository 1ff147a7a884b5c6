#include "stats/gumbel.hpp"

#include <algorithm>
#include <cmath>

namespace eigennet::stats {
namespace {

constexpr double euler = 0.5772156649;
constexpr double mean_excess = 1.18;  // of a standard Gumbel variable above its median
constexpr double least_scale_share = 0.2;

double least_scale(double median) { return std::max(1.0, least_scale_share * median); }

}  // namespace

Gumbel gumbel_by_moments(VectorIn sample) {
  const double variance = (sample.array() - sample.mean()).square().sum() / real(sample.size() - 1);
  const double scale = std::sqrt(6 * variance) / pi;
  return {sample.mean() - euler * scale, scale};
}

GumbelNull::GumbelNull(std::vector<double> maxima, double share, double floor)
    : samples_(real(count_of(maxima))), floor_(floor) {
  std::sort(maxima.begin(), maxima.end());
  const Index half = count_of(maxima) / 2;
  const double median = maxima[half - 1] / 2 + maxima[half] / 2;
  const double upper =
      std::accumulate(maxima.begin() + half, maxima.end(), 0.0) / (samples_ - real(half));
  law_.scale = std::max(least_scale(median), (upper - median) / mean_excess);
  law_.location = median + law_.scale * std::log(std::log(2.0) / share);
}

// The scale is an estimate, which makes the tail a power law and not an exponential.
double GumbelNull::p_value(double statistic) const {
  const double excess = (statistic - law_.location) / law_.scale;
  const double count = excess > 0 ? std::pow(1 + excess / samples_, -samples_) : std::exp(-excess);
  return -std::expm1(-std::max(count, std::exp(floor_ - statistic)));
}

double GumbelNull::critical_value(double count) const {
  const double excess =
      count < 1 ? samples_ * (std::pow(count, -1 / samples_) - 1) : -std::log(count);
  return std::max(law_.location + law_.scale * excess, floor_ - std::log(count));
}

double GumbelNull::penalty(double level) const {
  const double median = law_.location - law_.scale * std::log(std::log(2.0));
  return std::max(median - least_scale(median) * std::log(level), floor_ - std::log(level));
}

}  // namespace eigennet::stats
