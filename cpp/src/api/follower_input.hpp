// From a row as it arrives to a row like the fitted ones: codes become missing, and changes are
// taken.
#pragma once

#include <vector>

#include "eigennet/follow.hpp"

namespace eigennet {

/// Checked, and with its empty parts filled in.
FollowInput completed(FollowInput input, Index nodes);

/// Moves `input` on to this row.
std::vector<double> prepared(std::vector<double> row, bool new_run, FollowInput& input);

/// The fitted rows, with the outliers that recurred or lasted. Those could raise an alarm, so
/// the limits must allow for them. Sets `input` for the row after the last.
Series as_arrived(const Series& fitted, const FollowModel& model, FollowInput& input);

}  // namespace eigennet
