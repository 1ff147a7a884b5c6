// The kernel behind detail::select_pooled.
#pragma once

#include "eigennet/detail.hpp"
#include "runtime/monitor.hpp"

namespace eigennet {

Networks select_from_moments(const Problem& problem, const detail::PooledMoments& moments,
                             const Networks& components, const JointOptions& options,
                             Monitor& monitor);

}  // namespace eigennet
