#include "correlations/innovations.hpp"

#include <algorithm>
#include <cmath>

namespace eigennet::correlations {
namespace {

// The rows on each side of a moving mean, and of a moving variance. With a longer one, a jump in
// one series' variance passes for a change of its correlations. Tuned on simulations.
constexpr Index mean_reach = 24;
constexpr Index variance_reach = 8;
// Of a series' mean variance. A flat stretch is not magnified beyond it.
constexpr double variance_floor = 0.02;
constexpr int reweightings = 3;

// The residuals of a regression on `lagged` with Cauchy weights, over their mean absolute size.
Eigen::ArrayXd robust_residuals(const Eigen::ArrayXd& values, const Eigen::ArrayXd& lagged) {
  Eigen::ArrayXd weights = Eigen::ArrayXd::Ones(values.size()), residuals;
  for (int round = 0; round < reweightings; ++round) {
    const Eigen::ArrayXd centred = lagged - (weights * lagged).sum() / weights.sum();
    residuals = values - centred * (weights * values * centred).sum() /
                             ((weights * centred.square()).sum() + 1e-12);
    residuals -= (weights * residuals).sum() / weights.sum();
    const double size = residuals.abs().mean();
    residuals *= size > 1e-9 ? 1 / size : 0;  // less is the rounding of an exact fit
    weights = (1 + residuals.square() / 2).inverse();
  }
  return residuals;
}

Matrix moving_mean(const Matrix& values, Index reach) {
  Matrix means(values.rows(), values.cols());
  Vector sum = Vector::Zero(values.rows());
  for (Index k = 0, begin = 0, end = 0; k < values.cols(); ++k) {
    while (end < std::min(k + reach + 1, values.cols())) sum += values.col(end++);
    if (begin < k - reach) sum -= values.col(begin++);
    means.col(k) = sum * (1 / real(end - begin));
  }
  return means;
}

}  // namespace

Innovations innovations(const tables::Table& table) {
  // Where most rows have no lag, as in very short runs, the values themselves must serve.
  const Index order = 2 * table.usable(1).size() >= table.usable(0).size() ? 1 : 0;
  const auto rows = table.usable(order);
  Matrix values = table.at(rows);
  if (rows.empty()) return {values.transpose(), rows};
  const Matrix lagged =
      order > 0 ? table.lags(rows, 1) : Matrix::Zero(values.rows(), values.cols());
  for (Index j = 0; j < values.cols(); ++j) {
    const Eigen::ArrayXd half = robust_residuals(values.col(j), lagged.col(j)) / 2;
    values.col(j) = half.sign() * (half.abs() + (half.square() + 1).sqrt()).log();  // arcsinh
  }
  return {locally_standardised(values.transpose()), rows};
}

Matrix locally_standardised(Matrix values) {
  if (values.cols() == 0) return values;
  values -= moving_mean(values, mean_reach);
  Matrix variances = moving_mean(values.cwiseAbs2(), variance_reach);
  const Vector mean = ab(variances, Vector::Ones(values.cols())) / real(values.cols());
  variances.array().colwise() += variance_floor * mean.array() + 1e-12;
  values.array() /= variances.array().sqrt();
  return values;
}

}  // namespace eigennet::correlations
