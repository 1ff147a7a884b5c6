// The joint fit's outer loop; joint.hpp states the model.
#pragma once

#include "eigennet/joint.hpp"
#include "losses/data.hpp"
#include "runtime/monitor.hpp"

namespace eigennet {

JointFit alternate(const Problem& problem, const std::vector<double>& features,
                   const JointOptions& options, Monitor& monitor);

/// The same, as one step of a longer job.
JointFit fit_factors(const Data& data, const std::vector<double>& features,
                     const JointOptions& options, const Monitor& monitor);

}  // namespace eigennet
