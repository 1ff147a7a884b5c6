// The ways in which a candidate model gets more components.
#pragma once

#include <vector>

#include "joint/growth.hpp"
#include "selection/candidate.hpp"

namespace eigennet::selection {

using joint::Growth;

/// Whether it improves on the `simpler` one, by the rule that choice.hpp states.
bool improves_on(const Candidate& one, const Candidate& simpler);

/// How many more components there is memory for.
Index room(const Model& model);

/// Adds eigenfeatures of one kind, for at most `most` components in all, and fits them roughly.
Step growth_step(Growth kind, Index most);

/// `from` after that step. It drops a backbone that the new components make needless.
Candidate grown(const Candidate& from, Growth kind, Index most);

/// A constant backbone, and a ridge change from it for each regime.
Candidate with_ridge_regimes(const Candidate& backbone, Index most);

}  // namespace eigennet::selection
