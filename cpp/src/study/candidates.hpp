// The models among which the default fit chooses, and the one rule by which it does.
#pragma once

#include <vector>

#include "eigennet/detail.hpp"
#include "study/trial.hpp"

namespace eigennet {

struct Candidate {
  Trial trial;
  std::vector<detail::Growth> steps;  ///< that led to it from one constant network
};

/// Whether its held-out loss is lower by a one-sided paired test at 5%, and by enough to be worth
/// any exact zeros that it fills.
bool improves_on(const Candidate& one, const Candidate& simpler);

/// Goes through them from the simplest. Each takes the lead if it improves on the one that has it.
Candidate chosen(const std::vector<Candidate>& candidates);

/// How many more components there is memory for.
Index room(const Model& model);

/// Adds eigenfeatures of one kind, for at most `most` components in all.
void grow(Model& model, detail::Growth kind, Index most);

/// `from` after that, on every fold. A first drift also settles the prior of the changes.
Candidate grown(const Candidate& from, detail::Growth kind, Index most, bool may_shrink);

/// A constant backbone, and a ridge change from it for each regime.
Trial with_ridge_regimes(const Trial& backbone, Index most);

/// With a ridge prior on every edge of the changes, at the settings that have the least loss.
Trial with_ridge_changes(const Trial& from);

}  // namespace eigennet
