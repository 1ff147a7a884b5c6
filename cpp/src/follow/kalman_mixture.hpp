// Corrections to a fitted predictor, learnt from its errors by a mixture of Kalman filters.
//
// In each filter, or expert, the correction's level and network follow a first-order autoregression
// about 0. All series share its covariance. Each series then weights the experts by a negative
// power of their recent squared errors. Saved followers hold one state for each of the seven
// experts.
#pragma once

#include <vector>

#include "linalg/dense.hpp"

namespace eigennet::follow {

struct KalmanMixture {
  /// The first so many experts learn nothing; their corrections are the caller's to set.
  static constexpr Index fixed = 2;

  KalmanMixture(Index nodes, Index columns);
  /// `u` is (1, white lags). Sets `corrections`.
  void predict(VectorIn u);
  /// Both are N x experts, and 0 where a cell is missing. `steps` are in theta.
  void learn(VectorIn u, MatrixIn errors, MatrixIn steps);
  /// N x (1 + P), under the weights.
  [[nodiscard]] Matrix mixed() const;

  std::vector<Matrix> coefs, covariances;
  Matrix squares;  ///< N x experts: the errors', discounted
  Matrix weights, corrections;
};

}  // namespace eigennet::follow
