// The joint fit's outer loop; joint.hpp states the model.
#pragma once

#include "joint/model.hpp"

namespace eigennet {

/// Rounds and tolerance of a fit that only chooses, or starts another.
inline constexpr int rough_rounds = 4;
inline constexpr double rough_tol = 1e-3;

/// Chooses and fits the edges once, under the model's prior.
void fit_edges(Model& model);

/// Takes rounds until there are `rounds`; the first is of edges alone. Sets `iterations` and
/// `converged`.
JointFit settle(Model& model, int rounds, double tol, int taken = 0, Monitor* progress = nullptr);

/// The rest of a rough fit, after its first round.
inline void further_rounds(Model& model) { settle(model, rough_rounds, rough_tol, 1); }

JointFit alternate(const Problem& problem, const std::vector<double>& features,
                   const JointOptions& options, Monitor& monitor);

}  // namespace eigennet
