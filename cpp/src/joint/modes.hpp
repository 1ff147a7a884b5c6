// A change among the leading modes of an undirected Gaussian table. That is where a wide table's
// change can be measured, and a regression of each series on the rest is nearly blind to it. So it
// is fitted by the Gaussian likelihood of the whole row.
#pragma once

#include "joint/model.hpp"

namespace eigennet {

/// RP x N: what the eigenfeatures explain of the covariance, as a change of the network.
Matrix leading_changes(const Model& model);

}  // namespace eigennet
