// The steps of the search for breaks, in order; breaks.hpp states the model.
#pragma once

#include "eigennet/breaks.hpp"
#include "runtime/monitor.hpp"

namespace eigennet {

/// With `known` breaks, finds only their regimes.
BreakFit detect_breaks(const Series& series, const std::vector<Index>* known,
                       const BreakOptions& options, Monitor& monitor);

}  // namespace eigennet
