// The search among regimes. It merges two, splits one, or gives the rows to the regimes again, and
// each move seeks more evidence, less the price of the switches and of the regimes.
#pragma once

#include <optional>

#include "breaks/visits.hpp"

namespace eigennet {

struct Prices {
  double extra = 0;   ///< of a switch, beyond the chain's own
  double regime = 0;  ///< of a regime
};

/// Gives a regime to each of the segments, which stay as they are.
Visits group(const Cohort& cohort, Visits segments, double price, std::optional<Index> count,
             const Monitor& monitor);

struct Split {
  Visits visits;  ///< to regimes 0 and 1
  double gain = -1e9;
};

/// Parts the spans' rows in two, starting from the direction in which short stretches differ most.
/// All visits speak at once here, so it finds switches that are each too small to be seen.
Split split(const Cohort& cohort, const Visits& spans, double extra, const Monitor& monitor);

/// Moves each subject's baseline to where its visits put it.
void rebase(Cohort& cohort, const Visits& visits, const Monitor& monitor);

/// Decodes, merges and splits until the regimes are those that are worth their price, or `count` in
/// number. There are at least two, if the rows can be parted at all.
Visits refined(Cohort& cohort, Visits visits, const Visits& spans, Prices prices,
               std::optional<Index> count, const Monitor& monitor);

/// The same from segments that are each a regime of their own.
Visits find_visits(Cohort& cohort, const Visits& segments, const Visits& spans, Prices prices,
                   std::optional<Index> count, const Monitor& monitor);

}  // namespace eigennet
