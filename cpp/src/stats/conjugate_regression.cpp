#include "stats/conjugate_regression.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/kernels.hpp"

namespace eigennet::stats {
namespace {

// Stirling's series, which is close from 2 up and, unlike lgamma, safe in threads.
double log_gamma(double x) { return (x - 0.5) * std::log(x) - x + 1 / (12 * x); }

// Eliminates columns [first, last) of a lower triangle from the columns after them, which leaves
// those of its Cholesky factor. Returns the log of the pivots' product.
double eliminate(MatrixOut a, Index first, Index last) {
  const Index size = a.rows();
  constexpr Index panel = 4;
  double sum = 0;
  for (Index begin = first; begin < last; begin += panel) {
    const Index end = std::min(begin + panel, last);
    const auto done = a.block(begin, first, size - begin, begin - first);
    add_abt(a.block(begin, begin, size - begin, end - begin), done, done.topRows(end - begin), -1);
    double product = 1;
    for (Index j = begin; j < end; ++j) {
      // Rounding can eat a pivot. Its column is then noise.
      const double inverse = a(j, j) > 1e-20 ? 1 / std::sqrt(a(j, j)) : 0;
      a(j, j) = std::max(a(j, j), 1e-20);
      product *= a(j, j);
      double* column = &a(0, j);
      column[j] = std::sqrt(column[j]);
      elementwise(size - j - 1, [&](auto at) { at(column + j + 1) *= inverse; });
      for (Index c = j + 1; c < end; ++c) add_scaled(&a(c, c), column + c, -column[c], size - c);
    }
    sum += std::log(product);
  }
  add_lower_aat(a.bottomRightCorner(size - last, size - last),
                a.block(last, first, size - last, last - first), -1);
  return sum;
}

// The part of the conjugate log Bayes factor that integrates out the level and the noise. `noise`
// is what the level and the lags leave of the residuals' cross-products, and becomes the Cholesky
// factor of their covariance. `level` is their mean times the root of the rows, and is shrunk.
double integrate_noise(MatrixOut noise, VectorOut level, double rows, double weight) {
  const double size = real(noise.rows());
  const double scale = std::max(noise.trace() / (size * rows), 1e-12);
  const double spread = std::max(1.0, level.squaredNorm() / (size * scale));
  double value = -size / 2 * std::log(spread);
  if (!level.isZero(0)) add_lower_aat(noise, level, 1 / spread);
  level *= 1 - 1 / spread;

  const double nu = weight * size;
  const double prior = nu * scale;
  noise.diagonal().array() += prior;
  value -= (nu + rows) / 2 * (eliminate(noise, 0, noise.rows()) - size * std::log(prior)) +
           rows * size / 2 * std::log(prior / 2);
  noise *= 1 / std::sqrt(nu + rows);
  for (Index j = 0; j < noise.rows(); ++j)
    value += log_gamma((nu + rows - real(j)) / 2) - log_gamma((nu - real(j)) / 2);
  return value;
}

}  // namespace

ConjugateFactors conjugate_log_bayes_factors(Matrix& a, Index n, double rows, double weight) {
  const Index p = a.rows() - 1 - n;
  auto noise = a.bottomRightCorner(n, n);
  auto level = a.col(0).tail(n);
  double value = noise.trace() / 2;
  eliminate(a, 0, 1);
  const double growth = 1 + weight * real(p) / rows;
  if (p > 0) {
    a.block(1, 1, p, p) *= growth;
    eliminate(a, 1, 1 + p);
    value -= real(n * p) / 2 * std::log(growth / (growth - 1));
  }
  // With the level held, the sums are not centred. That adds two terms of rank 1 to what the lags
  // leave (Sherman and Morrison), which spares a second elimination.
  Vector lag_means = a.col(0).segment(1, p);
  solve_lower(a.block(1, 1, p, p), lag_means);
  Matrix added(n, 2);
  added << std::sqrt(1 - 1 / growth) * level,
      (level - growth * ab(a.block(1 + p, 1, n, p), lag_means)) /
          std::sqrt(growth * (1 + growth * lag_means.squaredNorm()));
  Matrix uncentred = noise;
  add_lower_aat(uncentred, added);
  Vector none = Vector::Zero(n);
  return {value + integrate_noise(uncentred, none, rows, weight),
          value + integrate_noise(noise, level, rows, weight)};
}

}  // namespace eigennet::stats
