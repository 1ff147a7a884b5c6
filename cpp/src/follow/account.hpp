// What an alarm is about: since when, in which block, and in which series.
#pragma once

#include "follow/watch.hpp"

namespace eigennet {

/// `recent` has a column u for each row up to `row`, which is 0 if that row is unusable.
Alarm account_for(const std::vector<Reference>& references, const Matrix& recent, Index row);

}  // namespace eigennet
