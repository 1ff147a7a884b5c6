// A follower as one vector of finite numbers. docs/format.md gives the layout.
#pragma once

#include <memory>
#include <vector>

#include "follow/tracker.hpp"

namespace eigennet {

std::vector<double> state_of(Tracker& tracker);

/// `input` stands in for what a state of version 1 lacks.
std::unique_ptr<Tracker> from_state(const std::vector<double>& state, const FollowInput& input);

}  // namespace eigennet
