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

double mean_bartlett_factor(const std::function<double(Index)>& product, Index lags,
                            double least_term, Index patience) {
  double factor = 1;
  for (Index lag = 1, small = 0; lag <= lags && small < patience; ++lag) {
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

double difference_based_variance(const Vector& t) {
  const auto length = static_cast<Index>(std::cbrt(4 * real(t.size())));
  Vector steps(t.size() + 1 - 2 * length);
  for (Index k = 0; k < steps.size(); ++k)
    steps(k) = std::pow(t.segment(k, length).sum() - t.segment(k + length, length).sum(), 2);
  std::nth_element(steps.begin(), steps.begin() + steps.size() / 2, steps.end());
  constexpr double median_square = 0.455;  // of a standard normal variable
  return std::max(
             steps(steps.size() / 2) / median_square / real(2 * length),
             (t.tail(t.size() - 1) - t.head(t.size() - 1)).squaredNorm() / real(2 * t.size())) +
         1e-12;
}

}  // namespace eigennet::stats
