// Chooses the joint fit, and so its rank, by cross-validation (folds.hpp), and fits it to all rows.
//
// The candidates, from the simplest, are: one constant network; one whose strength varies; a sparse
// eigennetwork for each regime; further ones that drift, added while the held-out loss falls; and a
// backbone with a ridge change for each regime.
//
// One rule compares them. Each in turn takes the lead if its held-out loss is below the leader's by
// 1.645 standard errors, a one-sided paired test at 5%. One that makes absent edges non-zero must
// also gain a least share of the loss (Candidate::improves_on). The rank is the number of the last
// leader's eigennetworks that have edges. With `n_components`, only candidates of that rank
// compete.
//
// At most 10 eigennetworks are tried, and no more than three that drift until one of them has won.
// A series too short for folds gets an eigennetwork for each regime, without a test.
//
// A candidate is a list of steps. The steps that won on the folds are then taken on all rows, and
// on the two halves that give the replication. So what is validated is what is fitted.
#pragma once

#include "eigennet/detail.hpp"
#include "runtime/monitor.hpp"

namespace eigennet::selection {

/// The folds are of the `sample`, which may be the `whole` problem. Leaves `subjects` empty.
detail::ModelFit choose_and_fit(const Problem& sample, detail::Nuisance of_sample,
                                const Problem& whole, detail::Nuisance of_whole,
                                const detail::Choices& choices, Monitor& monitor);

}  // namespace eigennet::selection
