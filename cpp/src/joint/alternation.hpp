// The joint fit's outer loop; joint.hpp states the model.
#pragma once

#include "eigennet/joint.hpp"
#include "runtime/monitor.hpp"

namespace eigennet {

JointFit alternate(const Problem& problem, const std::vector<double>& features,
                   const JointOptions& options, Monitor& monitor);

}  // namespace eigennet
