// The eigennetworks under a prior that keeps every edge; eigennet/joint.hpp states it. The tested
// edges are chosen and fitted with all the others integrated out.
#pragma once

#include "joint/model.hpp"

namespace eigennet {

/// The most terms that can be kept together; the cost is their cube.
inline constexpr Index most_dense = 2000;

/// Without `thresholds` the tested edges stay, and with `hold` so do their values.
void fit_dense(Model& model, const Vector& thresholds, bool hold = false);

/// Sets `hidden` from the dense coefficients and the present eigenfeatures.
void apply_dense(Model& model);

}  // namespace eigennet
