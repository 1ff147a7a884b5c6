// Which edges each eigennetwork has, given the eigenfeatures.
#pragma once

#include "joint/model.hpp"

namespace eigennet {

/// Chooses every target's terms anew, from its present ones, and refits.
void select_edges(Model& model, double threshold);

}  // namespace eigennet
