// `JointOptions::shrinkage`, which released programs may set and the default fit does not. It is a
// second fit; `Prior` gives the same kind of ridge within the first.
#pragma once

#include "joint/model.hpp"

namespace eigennet::legacy {

/// `sparse` is a fit of chosen edges to the same data.
JointFit shrunken(const Data& data, const JointFit& sparse, JointOptions options,
                  const Monitor& monitor);

}  // namespace eigennet::legacy
