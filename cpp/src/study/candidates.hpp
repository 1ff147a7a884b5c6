// The models among which the default fit chooses, and the one rule by which it does.
#pragma once

#include <vector>

#include "joint/growth.hpp"
#include "study/trial.hpp"

namespace eigennet {

/// Whether its held-out loss is lower by a one-sided paired test at 5%, and by enough to be worth
/// any exact zeros that it fills.
bool improves_on(const Trial& one, const Trial& simpler);

/// Goes through them from the simplest. Each takes the lead if it improves on the one that has it.
Trial chosen(const std::vector<Trial>& candidates);

/// How many more components there is memory for.
Index room(const Model& model);

/// Adds eigenfeatures of one kind, for at most `most` components in all, and fits them roughly.
Step growth_step(Growth kind, Index most);

/// `from` after that step. It drops a backbone that the new components make needless.
Trial grown(const Trial& from, Growth kind, Index most);

/// A constant backbone, and a ridge change from it for each regime.
Trial with_ridge_regimes(const Trial& backbone, Index most);

}  // namespace eigennet
