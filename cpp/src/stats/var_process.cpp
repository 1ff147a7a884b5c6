#include "stats/var_process.hpp"

#include <algorithm>
#include <cmath>

#include "stats/least_squares.hpp"

namespace eigennet::stats {

Matrix VarProcess::simulate(Random random, Index rows) const {
  constexpr Index burn_in = 200;
  const Index order = coefs.rows() / coefs.cols();
  Matrix noise = Matrix::Zero(coefs.cols(), burn_in + rows);
  Matrix series = noise;
  const Matrix lagged = transposed(coefs);
  for (Index k = std::max(order, filter.size()); k < burn_in + rows; ++k) {
    noise.col(k) = shocks.col(random.below(shocks.cols()));
    add_ab(noise.col(k), noise.middleCols(k - filter.size(), filter.size()), filter);
    series.col(k) = noise.col(k);
    add_ab(series.col(k), lagged, Eigen::Map<const Vector>(&series(0, k - order), coefs.rows()));
  }
  return series.rightCols(rows).transpose();
}

// From the growth of a high power of the companion matrix, which needs no complex eigenvalues.
double spectral_radius(const Matrix& coefs) {
  const Index size = coefs.rows();
  Matrix power = Matrix::Zero(size, size);
  power.leftCols(coefs.cols()) = coefs;
  power.diagonal(std::min(coefs.cols(), size)).setOnes();
  double log_radius = 0;
  for (int squarings = 1; squarings <= 16; ++squarings) {
    power = ab(power, power);
    const double norm = power.norm();
    if (!(norm > 1e-150)) return 0;
    log_radius += std::ldexp(std::log(norm), -squarings);
    power /= norm;
  }
  return std::exp(log_radius);
}

Vector shared_filter(const Matrix& residuals, Index order) {
  const Index rows = residuals.rows();
  const Matrix white = ab(residuals, whitening(gram(residuals) / real(rows), 1e-6));
  Vector autocovariances(order + 1);
  for (Index lag = 0; lag <= order; ++lag)
    autocovariances(lag) =
        white.topRows(rows - lag).cwiseProduct(white.bottomRows(rows - lag)).sum();
  Matrix toeplitz(order, order);
  for (Index i = 0; i < order; ++i) {
    for (Index j = 0; j < order; ++j) toeplitz(i, j) = autocovariances(std::abs(i - j));
  }
  return solve_symmetric(toeplitz, autocovariances.tail(order).reverse());
}

}  // namespace eigennet::stats
