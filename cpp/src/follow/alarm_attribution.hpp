// An alarm's onset, block, series and edge.
#pragma once

#include "follow/reference.hpp"

namespace eigennet::follow {

/// For an alarm of the control chart: the last stretch of rows whose Gaussian likelihood-ratio
/// statistics most exceed chance, under the regime that suits the recent rows best. `recent` has a
/// column u for each row up to `row`, which is 0 if that row is unusable.
Alarm attribute_change(const std::vector<Reference>& references, const Matrix& recent, Index row);

/// For an alarm of the error chart, whose standardised `errors` since the onset rank the series. It
/// is one of level or noise, unless a lagged edge explains them.
Alarm attribute_errors(const Matrix& errors, const std::vector<Reference>& references,
                       const Matrix& recent, Index row);

}  // namespace eigennet::follow
