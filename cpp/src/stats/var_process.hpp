// A vector autoregression with resampled shocks, as in the residual bootstrap:
//
//   x_k = sum_l A_l x_{k-l} + e_k,    e_k = sum_m f_m e_{k-m} + (a shock drawn with replacement).
//
// The scalar filter f gives all N series the serial correlation that the few lags leave.
#pragma once

#include "linalg/dense.hpp"
#include "stats/random.hpp"

namespace eigennet::stats {

struct VarProcess {
  Matrix coefs;   ///< (lags N) x N: a column for each target, oldest lag first
  Vector filter;  ///< oldest lag first
  Matrix shocks;  ///< N x n

  /// rows x N.
  [[nodiscard]] Matrix simulate(Random random, Index rows) const;
};

/// Of the companion matrix. `coefs` is (lags N) x N, with the first lag first.
double spectral_radius(const Matrix& coefs);

/// The Yule-Walker autoregression that all whitened columns share, oldest lag first. It is always
/// stable. A row that is not used is 0.
Vector shared_filter(const Matrix& residuals, Index order);

}  // namespace eigennet::stats
