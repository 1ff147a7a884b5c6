// Starting values for further eigenfeatures.
//
// The candidates are the regimes' indicators, or slow cosines and contrasts between subjects. Each
// edge's score statistic is taken along each candidate, and the start is the leading principal
// component of those statistics.
#pragma once

#include "joint/model.hpp"

namespace eigennet::joint {

/// A new eigenfeature belongs to one regime, or drifts in time.
enum class Growth : std::uint8_t { regimes, drift };

/// Adds at most so many eigenfeatures, without edges. Those of regimes go with a constant fit.
void add_components(Model& model, Growth kind, Index most);
/// Turns a backbone and the other regimes' changes into a start with a component for each regime.
void free_first_regime(Model& model);

}  // namespace eigennet::joint
