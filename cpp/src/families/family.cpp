#include "families/family.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace eigennet {
namespace {

double x_log_x(double x) { return x > 0 ? x * std::log(x) : 0; }

// The compiler refuses a switch that lacks a family, so only a value that is none comes here.
[[noreturn]] void unknown() { throw std::invalid_argument("a value of Family is no family"); }

/// Writes the derivatives, and hands `take` the expression for each response's weighted loss.
template <class Take>
void expand(Family family, VectorIn theta, VectorIn y, VectorIn weights, VectorOut first,
            VectorOut second, const Take& take) {
  const auto t = theta.array();
  const auto w = weights.array();
  auto d1 = first.array();
  auto d2 = second.array();
  switch (family) {
    case Family::gaussian:
      d1 = w * (t - y.array());
      d2 = w;
      take(d1 * (t - y.array()) / 2);
      return;
    case Family::binomial: {
      // The floor keeps e^-theta finite. Below it the loss goes on as a straight line.
      constexpr double floor = -40;
      d2 = 1 + (-t.max(floor)).exp();
      take(w * (d2.log() + t.max(floor) - y.array() * t));
      d1 = d2.inverse();
      d2 = w * d1 * (1 - d1);
      d1 = w * (d1 - y.array());
      return;
    }
    case Family::poisson: {
      // Past the ceiling the loss goes on as a straight line, so that a wild step is only refused.
      constexpr double ceiling = 150;
      d2 = w * t.min(ceiling).exp();
      d1 = d2 - w * y.array();
      take(d2 * (1 + (t - ceiling).max(0.0)) - w * y.array() * t);
      return;
    }
  }
  unknown();
}

}  // namespace

double family_loss(Family family, VectorIn theta, VectorIn y, VectorIn weights, VectorOut first,
                   VectorOut second) {
  double loss = 0;
  expand(family, theta, y, weights, first, second, [&](const auto& each) { loss = each.sum(); });
  return loss;
}

void family_losses(Family family, VectorIn theta, VectorIn y, VectorOut losses, VectorOut first) {
  Vector second(theta.size());
  expand(family, theta, y, Vector::Ones(theta.size()), first, second,
         [&](const auto& each) { losses.array() = each; });
}

double family_variance(Family family, double mean) {
  switch (family) {
    case Family::gaussian:
      return 1;
    case Family::binomial:
      return mean * (1 - mean);
    case Family::poisson:
      return mean;
  }
  unknown();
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
  unknown();
}

double family_mean(Family family, double theta) {
  const auto rate = [&] { return std::exp(std::clamp(theta, -30.0, 30.0)); };
  switch (family) {
    case Family::gaussian:
      return theta;
    case Family::binomial:
      return rate() / (1 + rate());
    case Family::poisson:
      return rate();
  }
  unknown();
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
  unknown();
}

}  // namespace eigennet
