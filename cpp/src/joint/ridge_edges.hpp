// The eigennetworks under a ridge prior on every edge, given the eigenfeatures. Tested edges are
// chosen and fitted beside it, with the ridge coefficients integrated out (posterior.hpp).
#pragma once

#include "joint/model.hpp"

namespace eigennet::joint {

/// The most terms that can be kept together; the cost is their cube.
inline constexpr Index most_ridge_terms = 2000;

/// Without `thresholds` the tested edges stay, and with `hold` so do their values.
void fit_ridge_edges(Model& model, const Vector& thresholds, bool hold = false);

/// Sets `dense_part` from the ridge coefficients and the present eigenfeatures.
void apply_ridge_edges(Model& model);

}  // namespace eigennet::joint
