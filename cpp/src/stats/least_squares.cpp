#include "stats/least_squares.hpp"

#include <algorithm>

namespace eigennet::stats {

Matrix ridge_regression(MatrixIn regressors, MatrixIn responses, double ridge) {
  Matrix products = gram(regressors);
  products.diagonal().array() += ridge;
  return solve_symmetric(products, atb(regressors, responses));
}

Matrix whitening(MatrixIn covariance, double ridge) {
  const Vector unit = covariance.diagonal().cwiseMax(1e-100).cwiseSqrt().cwiseInverse();
  const Spectrum spectrum = symmetric_spectrum(unit.asDiagonal() * covariance * unit.asDiagonal());
  const Vector roots = (spectrum.values.array() + ridge).max(1e-14).rsqrt();
  return unit.asDiagonal() * abt(spectrum.vectors * roots.asDiagonal(), spectrum.vectors);
}

Matrix principal_axes(MatrixIn values, Index count) {
  if (values.cols() <= values.rows())
    return symmetric_spectrum(gram(values)).vectors.leftCols(std::min(count, values.cols()));
  Matrix axes = atb(values, principal_axes(values.transpose(), count));
  orthonormalise(axes);
  return axes;
}

}  // namespace eigennet::stats
