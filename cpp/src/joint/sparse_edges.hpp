// The edges of sparse eigennetworks, given the eigenfeatures: each target is regressed on the terms
// c_kr z_kj by stepwise selection (stats/stepwise.hpp), and refitted without shrinkage.
#pragma once

#include "joint/model.hpp"

namespace eigennet::joint {

inline constexpr Index gram_limit = 6000;  ///< terms; past it their products would take 300 MB

/// Chooses every target's terms anew, from its present ones, and refits.
void select_sparse_edges(Model& model, const Vector& thresholds);

}  // namespace eigennet::joint
