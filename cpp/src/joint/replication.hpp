// Split-half replication of the eigennetworks.
//
// Each half of the rows gets eigennetworks and eigenfeatures of its own. Eigenfeatures from all the
// rows would carry the noise of one half into the other, and so replicate what is not there.
#pragma once

#include <functional>

#include "joint/model.hpp"

namespace eigennet::joint {

/// For each component of `model`, the cosine between its standardised matches in the two halves; 0
/// if a half has none. `fit` fits a half, which has the eigenfeatures `start` and the `options` at
/// first.
Vector replication_of(const Model& model, const Matrix& start, const JointOptions& options,
                      const std::function<void(Model&)>& fit);

}  // namespace eigennet::joint
