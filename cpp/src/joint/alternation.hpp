// The joint fit's outer loop; joint.hpp states the model.
#pragma once

#include "joint/model.hpp"

namespace eigennet {

/// Chooses and fits the edges once, under the model's prior.
void fit_edges(Model& model);

/// Takes rounds until there are `rounds`; the first is of edges alone. Sets `iterations` and
/// `converged`.
JointFit settle(Model& model, int rounds, double tol, int taken = 0, Monitor* progress = nullptr);

/// For each component, the correlation of its estimates from two halves of the rows.
Vector replication_of(const Model& model);

JointFit alternate(const Problem& problem, const std::vector<double>& features,
                   const JointOptions& options, Monitor& monitor);

}  // namespace eigennet
