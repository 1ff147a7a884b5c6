// The rotation of the eigennetworks. The data determine only their span, so a basis must be chosen.
//
// Sparse ones are sheared, B_s - m B_r with c_r + m c_s, while that lowers an L0 criterion: each
// edge costs its chi-square if it is dropped, and the threshold if it is kept.
#pragma once

#include "joint/model.hpp"

namespace eigennet::joint {

/// Subtracts multiples of one eigennetwork from another wherever that leaves clearly fewer edges
/// above `threshold`. The networks that they add up to do not change. Returns whether it did any.
bool sparsify(Model& model, double threshold);

/// Makes the first component, which is constant, the commonest regime's network, and lets each
/// other switch on with another regime. The edges must then be fitted again.
void anchor_changes(Model& model);

}  // namespace eigennet::joint
