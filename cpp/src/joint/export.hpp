// From a joint fit's state to its public result.
#pragma once

#include "joint/model.hpp"

namespace eigennet::joint {

/// Gives each target the terms at which its column of `coefs` is more than rounding.
void take_terms(Model& model, const Matrix& coefs);

/// Fills in all but the rounds. It uses up the model. `replication` may be empty.
void export_fit(Model& model, const Vector& replication, JointFit& fit);

/// Adds empty components at the end, or drops the last ones.
void resize_components(JointFit& fit, Index count);

}  // namespace eigennet::joint
