// The steps of the search for breaks and regimes, in order; breaks.hpp states the model.
#pragma once

#include "eigennet/breaks.hpp"
#include "runtime/monitor.hpp"

namespace eigennet {

/// What the user knows: at most one of the two.
struct Known {
  const std::vector<Index>* breaks = nullptr;
  const std::vector<Index>* regimes = nullptr;
};

BreakFit detect_breaks(const Series& series, Known known, const BreakOptions& options,
                       Monitor& monitor);

}  // namespace eigennet
