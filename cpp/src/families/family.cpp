#include "families/family.hpp"

#include <algorithm>
#include <cmath>

namespace eigennet {
namespace {

double x_log_x(double x) { return x > 0 ? x * std::log(x) : 0; }

}  // namespace

double family_loss(Family family, VectorIn theta, VectorIn y, VectorIn weights, VectorOut first,
                   VectorOut second) {
  const auto t = theta.array();
  const auto w = weights.array();
  auto d1 = first.array();
  auto d2 = second.array();
  switch (family) {
    case Family::gaussian:
      d1 = w * (t - y.array());
      d2 = w;
      return (d1 * (t - y.array())).sum() / 2;
    case Family::binomial: {
      // The floor keeps e^-theta finite. Below it the loss goes on as a straight line.
      constexpr double floor = -40;
      d2 = 1 + (-t.max(floor)).exp();
      const double loss = (w * (d2.log() + t.max(floor) - y.array() * t)).sum();
      d1 = d2.inverse();
      d2 = w * d1 * (1 - d1);
      d1 = w * (d1 - y.array());
      return loss;
    }
    case Family::poisson: {
      // Past the ceiling the loss goes on as a straight line, so that a wild step is only refused.
      constexpr double ceiling = 150;
      d2 = w * t.min(ceiling).exp();
      d1 = d2 - w * y.array();
      return (d2 * (1 + (t - ceiling).max(0.0)) - w * y.array() * t).sum();
    }
  }
  return 0;
}

double family_constant(Family family, double y) {
  switch (family) {
    case Family::gaussian:
      return 0;
    case Family::binomial:
      return x_log_x(y) + x_log_x(1 - y);
    case Family::poisson:
      return x_log_x(y) - y;
  }
  return 0;
}

double family_link(Family family, double mean) {
  constexpr double least = 1e-13;
  switch (family) {
    case Family::gaussian:
      return mean;
    case Family::binomial:
      return std::log(std::max(mean, least) / std::max(1 - mean, least));
    case Family::poisson:
      return std::log(std::max(mean, least));
  }
  return 0;
}

}  // namespace eigennet
