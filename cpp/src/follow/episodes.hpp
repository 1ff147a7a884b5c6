// The brief unusual stretches of a whole recording: the error chart, run on its own held-out rows.
//
// A great crisis inflates the scales and hides lesser ones. So, as in Phase I of process control,
// the chart is fitted a second time without the episodes of the first.
#pragma once

#include <vector>

#include "eigennet/follow.hpp"
#include "runtime/monitor.hpp"

namespace eigennet::follow {

std::vector<Episode> episodes_of(const Series& series, const EpisodeOptions& options,
                                 Monitor& monitor);

}  // namespace eigennet::follow
