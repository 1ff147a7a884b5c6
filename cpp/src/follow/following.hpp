// The follower's steps for one row: predict, fill gaps, filter the regimes, chart, and learn.
#pragma once

#include "follow/tracker.hpp"

namespace eigennet::follow {

/// One that has yet to be started, or given a state.
std::unique_ptr<Tracker> make_tracker(Shape shape, Index regimes);

}  // namespace eigennet::follow
