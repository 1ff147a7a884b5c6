// Where a further component starts: the course in time along which the edges' errors agree most.
#pragma once

#include "eigennet/detail.hpp"
#include "joint/model.hpp"

namespace eigennet {

/// Adds an eigenfeature without edges. Returns false if the present ones span all of that kind.
bool add_component(Model& model, detail::Growth kind);
void remove_component(Model& model, Index component);

}  // namespace eigennet
