// The joint fit's outer loop, which alternates the edges and the eigenfeatures; eigennet/joint.hpp
// states the model.
#pragma once

#include "joint/model.hpp"

namespace eigennet::joint {

/// Rounds and tolerance of a fit that only chooses, or starts another.
inline constexpr int rough_rounds = 4;
inline constexpr double rough_tol = 1e-3;

/// Chooses and fits the edges once, under the model's prior.
void fit_edges(Model& model);

/// Takes rounds until there are `rounds`; the first is of edges alone. Sets `iterations` and
/// `converged`.
JointFit iterate(Model& model, int rounds, double tol, int taken = 0, Monitor* progress = nullptr);

/// The rest of a rough fit, after its first round.
inline void further_rounds(Model& model) { iterate(model, rough_rounds, rough_tol, 1); }

/// The public `fit_joint`.
JointFit fit_from_features(const Problem& problem, const std::vector<double>& features,
                           const JointOptions& options, Monitor& monitor);

}  // namespace eigennet::joint
