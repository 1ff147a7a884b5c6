// The nuisance parameters of a joint fit, from fits of one constant network:
//
// - whether each run has a level of its own, by Schwarz's criterion;
// - the pieces of a trend in the level, by cross-validation;
// - weights that are the inverse of the local noise variance;
// - Bartlett's factor for the serial dependence of the scores;
// - ridge priors on every edge and on the subjects' deviations, by cross-validation.
#pragma once

#include "eigennet/detail.hpp"
#include "runtime/monitor.hpp"

namespace eigennet::selection {

/// With `none`, the trend and the prior stay as given. `sparse` allows no ridge on the shared
/// edges.
enum class PriorSearch : std::uint8_t { none, sparse, any };

detail::Nuisance estimate_nuisance(const Problem& problem, const JointOptions& given,
                                   const std::vector<Index>& runs, PriorSearch search,
                                   Monitor& monitor);

}  // namespace eigennet::selection
