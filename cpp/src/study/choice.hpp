// The joint fit, grown one component at a time for as long as held-out rows bear that out.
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
