#include "stats/long_run_variance.hpp"

#include <algorithm>
#include <cmath>

namespace eigennet::stats {

Matrix autocorrelations(MatrixIn columns, Index lags) {
  constexpr Index quiet_lags = 5;
  const Index rows = columns.rows();
  const double chance = 2 / std::sqrt(real(rows));
  Matrix found = Matrix::Zero(lags, columns.cols());
  for (Index j = 0; j < columns.cols(); ++j) {
    const auto column = columns.col(j);
    const double squares = column.squaredNorm() + 1e-300;
    Index kept = 0;
    for (Index lag = 1; lag <= std::min({lags, rows / 4, kept + quiet_lags}); ++lag) {
      found(lag - 1, j) = column.head(rows - lag).dot(column.tail(rows - lag)) / squares;
      if (std::abs(found(lag - 1, j)) > chance) kept = lag;
    }
    found.col(j).tail(lags - kept).setZero();
  }
  return found;
}

Matrix bartlett_factors(MatrixIn a, MatrixIn b) { return (1 + 2 * atb(a, b).array()).max(1.0); }

double mean_bartlett_factor(const std::function<double(Index)>& product, Index lags) {
  constexpr double least_term = 0.01;
  double factor = 1;
  // One small term may be only where an oscillation crosses zero.
  for (Index lag = 1, small = 0; lag <= lags && small < 2; ++lag) {
    const double term = product(lag);
    small = term >= least_term ? 0 : small + 1;
    if (small == 0) factor += 2 * term;
  }
  return factor;
}

Vector cosine_variances(MatrixIn sums, const Eigen::ArrayXi& cosines) {
  const Index blocks = sums.cols();
  const Matrix basis = Matrix::NullaryExpr(blocks, cosines.maxCoeff(), [&](Index b, Index j) {
    return std::sqrt(2.0) * std::cos(pi * real(j + 1) * (real(b) + 0.5) / real(blocks));
  });
  const Matrix weighted = ab(sums, basis);
  Eigen::ArrayXd total = Eigen::ArrayXd::Zero(sums.rows());
  for (int j = 0; j < basis.cols(); ++j)
    total += weighted.col(j).array().square() * (cosines > j).cast<double>();
  return total / cosines.cast<double>();
}

}  // namespace eigennet::stats
