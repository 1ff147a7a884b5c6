// `Prior::modes`, which released programs may set and the default fit does not.
//
// It is a change among the leading principal components of an undirected Gaussian table, fitted by
// the Gaussian likelihood of the whole row. eigennet/correlations.hpp serves that purpose better.
#pragma once

#include "joint/model.hpp"

namespace eigennet::legacy {

/// RP x N: what the eigenfeatures explain of the covariance, as a change of the network.
Matrix leading_changes(const joint::Model& model);

}  // namespace eigennet::legacy
