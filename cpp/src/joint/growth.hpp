// Where a further component starts: the course in time along which the edges' errors agree most.
#pragma once

#include "joint/model.hpp"

namespace eigennet {

/// A new eigenfeature belongs to one regime, or drifts in time.
enum class Growth : std::uint8_t { regimes, drift };

/// Adds at most so many eigenfeatures, without edges. Those of regimes go with a static fit.
void add_components(Model& model, Growth kind, Index most);
/// Turns a backbone and the other regimes' changes into a start with a component for each regime.
void free_first_regime(Model& model);

}  // namespace eigennet
