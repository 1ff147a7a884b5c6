#include "penalties/groups.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

namespace eigennet::penalties {

void shrink_group(double* x, const double* metric, Index size, double alpha) {
  double squared = 0;
  for (Index e = 0; e < size; ++e) squared += x[e] * x[e];
  if (squared <= alpha * alpha) {
    std::fill_n(x, size, 0.0);
    return;
  }
  // The answer is v_e t / (metric_e t + alpha), where t is its norm. 1 / |v / (metric t + alpha)|
  // is concave in t, and linear for an even metric, so Newton's method rises to it at once.
  const auto [least, most] = std::minmax_element(metric, metric + size);
  double t = (std::sqrt(squared) - alpha) / *most;
  for (int step = 0; step < 50 && *least < *most && alpha > 0; ++step) {
    double sum = 0;
    double slope = 0;
    for (Index e = 0; e < size; ++e) {
      const double inverse = 1 / (metric[e] * t + alpha);
      const double term = x[e] * x[e] * inverse * inverse;
      sum += term;
      slope += term * metric[e] * inverse;
    }
    const double change = (std::sqrt(sum) - 1) * sum / slope;
    t += change;
    if (change <= 1e-8 * t) break;
  }
  for (Index e = 0; e < size; ++e) x[e] *= t > 0 ? t / (metric[e] * t + alpha) : 0;
}

void Groups::squared_norms(const Matrix& matrix, Matrix& out) const {
  const Index n = shape.nodes;
  out = matrix.topRows(n).cwiseAbs2();
  if (shape.lags == 0) out += matrix.topRows(n).transpose().cwiseAbs2();
  for (Index m = 1; m < shape.lags; ++m) out += matrix.middleRows(m * n, n).cwiseAbs2();
}

double Groups::norm(const Matrix& coefs) const {
  if (shape.lags == 1) return coefs.topRows(shape.nodes).cwiseAbs().sum();
  Matrix squares;
  squared_norms(coefs, squares);
  return squares.cwiseSqrt().sum() / (shape.lags == 0 ? 2 : 1);
}

void Groups::prox(Matrix& coefs, const Matrix& metric, double alpha) const {
  std::vector<double> x(size());
  std::vector<double> curvature(size());
  for_each([&](Cell group) {
    for (Index m = 0; m < size(); ++m) {
      const auto [row, node] = member(group, m);
      curvature[m] = metric(row, node);
      x[m] = curvature[m] * coefs(row, node);
    }
    shrink_group(x.data(), curvature.data(), size(), alpha);
    for (Index m = 0; m < size(); ++m) {
      const auto [row, node] = member(group, m);
      coefs(row, node) = x[m];
    }
  });
}

void Groups::prox(Matrix& coefs, double alpha) const {
  if (shape.lags == 1) {
    auto network = coefs.topRows(shape.nodes).array();
    network -= network.max(-alpha).min(alpha);
    return;
  }
  Matrix kept;
  squared_norms(coefs, kept);
  kept = (1 - alpha / kept.array().max(1e-300).sqrt()).max(0.0);
  for (Index m = 0; m < std::max<Index>(shape.lags, 1); ++m) {
    coefs.middleRows(m * shape.nodes, shape.nodes).array() *= kept.array();
  }
}

}  // namespace eigennet::penalties
