#pragma once

#include "follow/tracker.hpp"

namespace eigennet {

/// One that has yet to be started, or given a state.
std::unique_ptr<Tracker> make_tracker(Shape shape, Index regimes);

}  // namespace eigennet
