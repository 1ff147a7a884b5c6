// Each subject's own deviation from the shared networks, as a random effect on every edge.
#pragma once

#include "joint/model.hpp"

namespace eigennet {

/// Conditions a normal posterior's mean, P x N, on each target's forbidden edges being 0.
void hold_forbidden(const Data& data, const Matrix& covariance, Matrix& coefs);

/// Fits them to what the shared networks leave, if the prior has any.
void fit_deviations(Model& model);
void drop_deviations(Model& model);

}  // namespace eigennet
