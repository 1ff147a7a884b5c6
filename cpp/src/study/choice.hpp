// Chooses the joint fit by cross-validation from a short list of models, and fits it to all rows.
//
// A candidate is a list of steps. The steps that won on the folds are then taken on all rows, and
// on the two halves that give the replication. So what is validated is what is fitted.
#pragma once

#include "eigennet/detail.hpp"
#include "runtime/monitor.hpp"

namespace eigennet {

/// The folds are of the `sample`, which may be the `whole` problem. Leaves `subjects` empty.
detail::ModelFit choose_and_fit(const Problem& sample, detail::Nuisance of_sample,
                                const Problem& whole, detail::Nuisance of_whole,
                                const detail::Choices& choices, Monitor& monitor);

}  // namespace eigennet
