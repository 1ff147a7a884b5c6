// Each subject's deviation from the shared networks while a fit runs: a ridge regression of its
// residuals, at the prior's precision. subject_effects.hpp has the final estimate.
#pragma once

#include "joint/model.hpp"

namespace eigennet::joint {

/// Conditions a normal posterior's mean, P x N, on each target's forbidden edges being 0.
void hold_forbidden(const Data& data, const Matrix& covariance, Matrix& coefs);

/// Fits them to what the shared networks leave, if the prior has any.
void fit_deviations(Model& model);
void drop_deviations(Model& model);

}  // namespace eigennet::joint
