// The data fix only the span of the eigennetworks. This looks in it for the sparsest basis.
#pragma once

#include "joint/model.hpp"

namespace eigennet {

/// Subtracts multiples of one eigennetwork from another wherever that leaves clearly fewer edges
/// above `threshold`. The networks that they add up to do not change. Returns whether it did any.
bool sparsify(Model& model, double threshold);

/// Makes the first component, which is constant, the commonest regime's network, and lets each
/// other switch on with another regime. The edges must then be fitted again.
void anchor_changes(Model& model);

}  // namespace eigennet
