// The segments and regimes that a joint fit's options describe.
#pragma once

#include <vector>

#include "data/data.hpp"
#include "eigennet/joint.hpp"

namespace eigennet::joint {

/// Each segment's regime; how many different ones there are; and each row's.
std::vector<Index> segment_regimes(const JointOptions& options);
Index count_regimes(const JointOptions& options);
std::vector<Index> row_regimes(const JointOptions& options, Index rows);
/// The options without their `switches`, unless the prior lets the eigenfeatures jump there. A
/// segment that runs across some is in the regime of its middle row.
JointOptions feature_segments(JointOptions options, Index rows);
/// The options with the intercepts free at the `switches`. Networks are compared so, or one could
/// win by standing in for a level. A final fit is not: each free level biases a series' memory
/// down.
JointOptions with_free_levels(JointOptions options);
/// Cuts each regime's usable rows into `count` equal parts in time, which makes them other visits
/// or other subjects where there are any. The parts take so many `turns`. Gives each row its part,
/// or -1.
std::vector<Index> row_parts(const Data& data, const JointOptions& options, Index count,
                             Index turns);

}  // namespace eigennet::joint
