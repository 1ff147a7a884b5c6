// Each subject's deviation U_s from the shared networks, as in a multilevel autoregression:
//
//   residual_k = U_s z_k + e_k,    each entry of U_s ~ N(0, Var(e) / precision),
//
// on standardised regressors. Every row has the weight 0 or 1. For a lagged Gaussian fit the
// precision is estimated by maximum likelihood. Any other keeps the deviations that it has, whose
// precision cross-validation chose.
#pragma once

#include "eigennet/detail.hpp"
#include "runtime/monitor.hpp"

namespace eigennet::joint {

/// Unless it is to `estimate` the precision, it takes the one in the options' prior.
detail::SubjectEffects subject_effects(const Problem& problem, const JointOptions& options,
                                       const std::vector<double>& predictor,
                                       const std::vector<double>& deviations, bool estimate,
                                       Monitor& monitor);

}  // namespace eigennet::joint
