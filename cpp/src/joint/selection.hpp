// Which edges each eigennetwork has, given the eigenfeatures.
#pragma once

#include "joint/model.hpp"

namespace eigennet {

inline constexpr Index gram_limit = 6000;  ///< terms; past it their products would take 300 MB

/// Chooses every target's terms anew, from its present ones, and refits.
void select_edges(Model& model, const Vector& thresholds);

}  // namespace eigennet
