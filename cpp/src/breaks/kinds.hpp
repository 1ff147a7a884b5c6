// What differs between two neighbouring segments, and whether it jumped or drifted.
//
// For each kind of change, every row has a score whose mean moves with that kind alone. The other
// rows give the direction in which the two sides' scores differ. Along it the rows become one
// series, in which a step is tested against the series' own noise and compared with slow fades.
#pragma once

#include "breaks/table.hpp"

namespace eigennet {

struct Change {
  double z = 0;          ///< of the step
  double sharpness = 0;  ///< the chi-square by which a step fits better than the best slow fade
};

struct Changes {
  Change lagged, contemporaneous, level, noise;
};

inline constexpr double clear_z = 2.5;  // each kind is tested at about 1%

/// `span` holds both segments, with its gaps filled, and the second starts at `row`.
Changes compare_sides(const Table& span, Index row, Index order);

/// The boundaries of one series, each with what jumped there. Nothing has, where there is only
/// drift. `lean` is a sharpness that counts at every boundary for the lagged network.
std::vector<Break> name_changes(const std::vector<Changes>& changes, bool broad, double lean,
                                std::vector<Break> breaks);

}  // namespace eigennet
