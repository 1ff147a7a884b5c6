// How much trend the intercepts need.
#pragma once

#include "eigennet/joint.hpp"
#include "runtime/monitor.hpp"
#include "study/rows.hpp"

namespace eigennet {

/// Sets `trend_pieces` to the fewest that a penalised likelihood accepts, and returns the static
/// fit that has them.
JointFit choose_trend(const Data& data, JointOptions& options, const Monitor& monitor);

}  // namespace eigennet
