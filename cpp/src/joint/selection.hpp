// Which edges each eigennetwork has, given the eigenfeatures.
#pragma once

#include "joint/model.hpp"

namespace eigennet {

/// Chooses every target's terms anew, from its present ones, and refits.
void select_edges(Model& model, double threshold);

/// The products of the first `rank` components' terms with each other, under the row weights.
Matrix term_gram(const Model& model, Index rank);

}  // namespace eigennet
