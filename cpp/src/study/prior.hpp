// Whether to shrink every edge instead of choosing a few, and how much.
#pragma once

#include <optional>
#include <vector>

#include "study/holdout.hpp"

namespace eigennet {

/// `fits` are each fold's, of chosen edges, and `predictors` theirs at all rows. Where shrinkage
/// predicts clearly better, returns it and replaces the predictors.
std::optional<Shrinkage> choose_prior(const Data& data, const Holdout& holdout,
                                      const std::vector<JointFit>& fits, Index most,
                                      const JointOptions& options, const Monitor& monitor,
                                      std::vector<Matrix>& predictors);

}  // namespace eigennet
