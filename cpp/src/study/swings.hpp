// Swings in level that are too small and quick to be a trend, and still worth predicting: a
// running mean of the Gaussian residuals, shrunk.
#pragma once

#include "study/holdout.hpp"

namespace eigennet {

/// K x N: to be added to the intercepts.
Matrix level_swings(const Data& data, const Matrix& predictor, const JointOptions& options,
                    double width);

struct Swings {
  double width = 0;  ///< in rows
  double share = 0;  ///< of the running mean; 0 where it does not clearly help
};

/// From each fold's predictor at all rows. Adds the swings to `held_out`.
Swings choose_swings(const Data& data, const Holdout& holdout,
                     const std::vector<Matrix>& predictors, const JointOptions& options,
                     Matrix& held_out);

}  // namespace eigennet
