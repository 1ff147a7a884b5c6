// Corrections to a fitted predictor, learnt from its errors as they come.
//
// Each expert is a Kalman filter in which the correction's level and network wander about 0, at a
// pace and within a range of its own. All series share its covariance. Each series then trusts the
// experts by their recent errors.
#pragma once

#include <vector>

#include "linalg/dense.hpp"

namespace eigennet {

struct Learner {
  /// The first so many experts learn nothing; their corrections are the caller's to set.
  static constexpr Index fixed = 2;

  Learner(Index nodes, Index columns);
  /// `u` is (1, white lags). Sets `corrections`.
  void predict(VectorIn u);
  /// Both are N x experts, and 0 where a cell is missing. `steps` are in theta.
  void learn(VectorIn u, MatrixIn errors, MatrixIn steps);
  /// N x (1 + P), as the experts are trusted.
  [[nodiscard]] Matrix mixed() const;

  std::vector<Matrix> coefs, covariances;
  Matrix squares;  ///< N x experts: the errors', discounted
  Matrix trust, corrections;
};

}  // namespace eigennet
