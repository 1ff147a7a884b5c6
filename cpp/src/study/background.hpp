// What a series does besides changing its network: trends, loud stretches and serial noise.
// All of it is read off static fits.
#pragma once

#include "eigennet/detail.hpp"
#include "runtime/monitor.hpp"

namespace eigennet {

detail::Background measure_background(const Problem& problem, const JointOptions& given,
                                      const std::vector<Index>& runs,
                                      const std::optional<detail::Choices>& choices,
                                      Monitor& monitor);

}  // namespace eigennet
