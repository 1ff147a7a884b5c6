// Which edges each eigennetwork has, given the eigenfeatures.
#pragma once

#include "joint/model.hpp"

namespace eigennet {

/// The chi-square that an edge must pass: Benjamini and Hochberg's, for the edges now chosen.
double edge_threshold(const Model& model);

/// Chooses every target's terms anew, from its present ones, and refits.
void select_edges(Model& model, double threshold);

}  // namespace eigennet
