// The joint fit with its rank, its prior and its levels chosen on held-out rows.
#pragma once

#include "eigennet/detail.hpp"
#include "runtime/monitor.hpp"

namespace eigennet {

detail::ChosenFit choose_factors(const Problem& problem, const detail::Background& background,
                                 const JointOptions& options, const detail::Choices& choices,
                                 Monitor& monitor);

}  // namespace eigennet
