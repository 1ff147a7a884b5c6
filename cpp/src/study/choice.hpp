// The joint fit, chosen on held-out rows from a short list of models, and then fitted to all rows.
#pragma once

#include "eigennet/detail.hpp"
#include "runtime/monitor.hpp"

namespace eigennet {

detail::Plan plan_factors(const Problem& problem, const std::vector<double>& dispersions,
                          const JointOptions& options, const detail::Choices& choices,
                          Monitor& monitor);

JointFit grow_factors(const Problem& problem, const std::vector<detail::Growth>& steps,
                      const JointOptions& options, const detail::Choices& choices,
                      Monitor& monitor);

}  // namespace eigennet
