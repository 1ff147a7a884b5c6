// What the tests of stats/ share. Each of those checks one part alone, against brute force, a
// closed form or a simulation. They are compiled as one unit, so their helpers' names must differ.
#pragma once

#include <Eigen/Cholesky>
#include <cmath>
#include <string>

#include "../support/harness.hpp"
#include "linalg/dense.hpp"
#include "stats/random.hpp"

namespace eigennet::stats {

using test::check;
using test::check_at_most;
using test::describe;
using test::enrol;

inline Matrix normals(Index rows, Index columns, Random& random) {
  Matrix values(rows, columns);
  for (double& value : values.reshaped()) value = random.normal();
  return values;
}

/// The largest difference between entries; infinite if the shapes differ or one is NaN.
inline double distance(const Matrix& a, const Matrix& b) {
  if (a.rows() != b.rows() || a.cols() != b.cols() || !(a - b).allFinite()) return HUGE_VAL;
  return a.size() > 0 ? (a - b).cwiseAbs().maxCoeff() : 0;
}

/// These three are Eigen's own, and so independent of linalg/.
inline Matrix times(const Matrix& a, const Matrix& b) { return a.lazyProduct(b); }
inline Matrix solved(const Matrix& positive, const Matrix& right) {
  return positive.llt().solve(right);
}
inline double log_determinant(const Matrix& positive) {
  return 2 * positive.llt().matrixLLT().diagonal().array().log().sum();
}

/// A stationary first-order autoregression with shocks of variance 1.
inline Vector autoregression(Index rows, double coefficient, Random& random) {
  Vector series = normals(rows, 1, random);
  series(0) /= std::sqrt(1 - coefficient * coefficient);
  for (Index k = 1; k < rows; ++k) series(k) += coefficient * series(k - 1);
  return series;
}

inline double variance_of(const Vector& sample) {
  return (sample.array() - sample.mean()).square().sum() / real(sample.size() - 1);
}

/// The integral of `density` from `low` to `high`, by the midpoint rule.
template <class Density>
double integral(const Density& density, double low, double high) {
  constexpr int pieces = 20000;
  double sum = 0;
  for (int e = 0; e < pieces; ++e) sum += density(low + (e + 0.5) * (high - low) / pieces);
  return sum * (high - low) / pieces;
}

inline double normal_density(double x, double variance = 1) {
  return std::exp(-x * x / (2 * variance)) / std::sqrt(2 * pi * variance);
}

}  // namespace eigennet::stats
