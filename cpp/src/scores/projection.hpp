// The kernel behind detail::project_scores.
#pragma once

#include "eigennet/detail.hpp"
#include "runtime/monitor.hpp"

namespace eigennet {

detail::Projections project_windows(const detail::Scores& scores,
                                    const std::vector<std::vector<double>>& contrasts,
                                    const std::vector<detail::ScoreWindow>& windows, double screen,
                                    Monitor& monitor);

}  // namespace eigennet
