// The second fit that JointOptions::shrinkage asks for.
#pragma once

#include "joint/model.hpp"

namespace eigennet {

/// `sparse` is a fit of chosen edges to the same data.
JointFit shrunken(const Data& data, const JointFit& sparse, JointOptions options,
                  const Monitor& monitor);

}  // namespace eigennet
