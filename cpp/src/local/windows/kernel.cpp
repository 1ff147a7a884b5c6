#include "local/windows/kernel.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <string>

namespace eigennet::local {

double kernel_reach(Kernel kernel) { return kernel == Kernel::gaussian ? 4 : 1; }

double kernel_piece(Kernel kernel, double u, double sign) {
  switch (kernel) {
    case Kernel::gaussian:
      return std::exp(-u * u / 2);
    case Kernel::epanechnikov:
      return 1 - u * u;
    case Kernel::tricube: {
      const double base = 1 - sign * u * u * u;
      return base * base * base;
    }
  }
  return 0;
}

Window narrow(const Data& data, Window window, const LocalOptions& options) {
  // The slack keeps rounding from deciding a row on the edge: it is in where it has weight.
  const double slack = options.kernel == Kernel::gaussian ? 1e-9 : -1e-9;
  const double reach = kernel_reach(options.kernel) * options.bandwidth * (1 + slack);
  const auto times = data.times.begin();
  const auto around = [&](double center) -> Window {
    const auto first = times + window.begin;
    const auto last = times + window.end;
    return {
        center,
        std::partition_point(first, last, [&](double t) { return center - t > reach; }) - times,
        std::partition_point(first, last, [&](double t) { return t - center <= reach; }) - times};
  };
  const Window near = around(window.center);
  for (Index k = near.begin; k < near.end; ++k) {
    if (data.row_weights(k) > 0) return near;
  }
  Index before = near.begin - 1;
  Index after = near.end;
  while (before >= window.begin && data.row_weights(before) == 0) --before;
  while (after < window.end && data.row_weights(after) == 0) ++after;
  if (before < window.begin && after == window.end) {
    throw std::invalid_argument("the window on rows " + std::to_string(window.begin) + " to " +
                                std::to_string(window.end - 1) + " has no usable row");
  }
  const bool earlier =
      after == window.end ||
      (before >= window.begin && window.center - times[before] <= times[after] - window.center);
  return around(times[earlier ? before : after]);
}

void Weights::load(const Data& data, const Window& window, const LocalOptions& options) {
  const Index size = window.end - window.begin;
  u = (Eigen::Map<const Eigen::ArrayXd>(&data.times[window.begin], size) - window.center) /
      options.bandwidth;
  w = u.unaryExpr([&](double at) { return kernel_piece(options.kernel, at, at < 0 ? -1 : 1); });
  w.array() *= data.row_weights.segment(window.begin, size).array();
  w /= w.sum();
}

double effective_size(const Data& data, const Window& window, const LocalOptions& options) {
  // Rows within a twentieth of a bandwidth of each other share a value of the kernel.
  const auto times = data.times.begin();
  double sum = 0;
  double squares = 0;
  for (Index begin = window.begin, end = 0; begin < window.end; begin = end) {
    const double limit = times[begin] + options.bandwidth / 20;
    end = std::upper_bound(times + begin, times + window.end, limit) - times;
    const double u = ((times[begin] + times[end - 1]) / 2 - window.center) / options.bandwidth;
    const double weight = kernel_piece(options.kernel, u, u < 0 ? -1 : 1);
    sum += weight * (data.weight_sums(end, 0) - data.weight_sums(begin, 0));
    squares += weight * weight * (data.weight_sums(end, 1) - data.weight_sums(begin, 1));
  }
  return squares > 0 ? std::max(sum * sum / squares, 1.0) : 1;
}

}  // namespace eigennet::local
