// One target's regression on chosen terms, without shrinkage.
#pragma once

#include "joint/model.hpp"

namespace eigennet {

/// The columns that are always fitted: the latent terms, then a constant if asked and allowed.
Matrix forced_terms(const Model& model, Index node, bool constant);

/// `terms` must be sorted.
void refit(Model& model, Index node, std::vector<Index> terms);

}  // namespace eigennet
