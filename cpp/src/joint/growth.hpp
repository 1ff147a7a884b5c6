// Where a further component starts: the course in time along which the edges' errors agree most.
#pragma once

#include "eigennet/detail.hpp"
#include "joint/model.hpp"

namespace eigennet {

/// Adds at most so many eigenfeatures, without edges. Those of regimes go with a static fit.
void add_components(Model& model, detail::Growth kind, Index most);
/// Turns a backbone and the other regimes' changes into a start with a component for each regime.
void free_first_regime(Model& model);
void remove_component(Model& model, Index component);

}  // namespace eigennet
