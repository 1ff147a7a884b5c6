// From a joint fit's state to its public result.
#pragma once

#include <vector>

#include "joint/model.hpp"

namespace eigennet {

/// Fills in the factors, and their probabilities if edges were searched for.
void export_factors(const Model& model, const std::vector<double>& smoothness, JointFit& fit);

/// Fills in the intercepts, the predictor and the latent loadings.
void export_rows(const Model& model, JointFit& fit);

}  // namespace eigennet
