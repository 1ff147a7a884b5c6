// The search for regimes. It raises
//
//   sum over regimes of (log Bayes factor - per_regime) - switches (switch_cost + per_switch)
//
// by three moves, from segments that are each a regime of their own:
//
// 1. Agglomerative merging of the two regimes that are most alike.
// 2. Classification EM: decode the rows (decoding.hpp), and fit the regimes and baselines again.
// 3. Splitting a regime along the first principal component of its short stretches' moments.
#pragma once

#include <optional>

#include "changepoint/visits.hpp"

namespace eigennet::changepoint {

struct Penalties {
  double per_switch = 0;
  double per_regime = 0;
};

/// Move 1 alone: gives a regime to each of the segments, which stay as they are.
Visits group(const Cohort& cohort, Visits segments, double penalty, std::optional<Index> count,
             const Monitor& monitor);

struct Split {
  Visits visits;  ///< to regimes 0 and 1
  double gain = -1e9;
};

/// Move 3, on the rows of the `spans`. It pools all visits, so it finds recurring switches that are
/// each too small to detect.
Split split(const Cohort& cohort, const Visits& spans, double threshold, const Monitor& monitor);

/// A subject's plain baseline holds its own mix of the regimes. This takes that out, given its
/// visits.
void refit_baselines(Cohort& cohort, const Visits& visits, const Monitor& monitor);

/// Repeats the three moves, to `count` regimes if that is given. There are at least two, if the
/// rows can be parted at all.
Visits refine_regimes(Cohort& cohort, Visits visits, const Visits& spans, Penalties penalties,
                      std::optional<Index> count, const Monitor& monitor);

/// For a `count` that the three moves do not reach. As in k-means on windows, short stretches are
/// bisected along principal components, and a switch then costs no threshold.
Visits cluster_stretches(Cohort& cohort, const Visits& spans, Index count, const Monitor& monitor);

/// `refine_regimes` from `segments`.
Visits find_visits(Cohort& cohort, const Visits& segments, const Visits& spans, Penalties penalties,
                   std::optional<Index> count, const Monitor& monitor);

}  // namespace eigennet::changepoint
