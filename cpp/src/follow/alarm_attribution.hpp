// An alarm's onset, block and series: the last stretch of rows whose likelihood-ratio statistics
// most exceed chance.
#pragma once

#include "follow/control_chart.hpp"

namespace eigennet::follow {

/// `recent` has a column u for each row up to `row`, which is 0 if that row is unusable.
Alarm attribute_alarm(const std::vector<Reference>& references, const Matrix& recent, Index row);

}  // namespace eigennet::follow
