// One subject's segments, and the scale at which its breaks matter.
#pragma once

#include <optional>
#include <vector>

#include "breaks/segments.hpp"
#include "runtime/monitor.hpp"

namespace eigennet {

struct Cuts {
  std::vector<Index> rows;  ///< more than matter, for the regimes to choose from
  std::vector<Index> fine;  ///< all that gain the penalty
  double scale = 0;         ///< the gain of a break that just matters; 0 if all do
  bool capped = false;      ///< there may be more of those
};

[[noreturn]] void refuse_breaks(Index wanted, Index possible, Index shortest);

/// `penalty` is the least gain of a break in `fine`. With `count`, `rows` has so many.
Cuts cut(Segments& segments, double penalty, std::optional<double> stay, std::optional<Index> count,
         const Monitor& monitor);

/// Those `candidates` that gain `least` between their neighbours, which are they and the `fixed`.
std::vector<Index> standing(Segments& segments, const std::vector<Index>& fixed,
                            const std::vector<Index>& candidates, double least);

}  // namespace eigennet
