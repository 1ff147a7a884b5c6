// What a family is, besides the formulas in family.cpp. The checks, the solvers and the Python
// package all read it from here. It has no Eigen, so that api/ can include it.
#pragma once

#include <limits>

#include "eigennet/detail.hpp"

namespace eigennet {

/// The name is null for a value that is no family.
constexpr detail::FamilyTraits family_traits(Family family) {
  constexpr double infinity = std::numeric_limits<double>::infinity();
  switch (family) {
    case Family::gaussian:
      return {"gaussian", "finite", -infinity, infinity, 0, infinity, 0, 1};
    case Family::binomial:
      return {"binomial", "between 0 and 1 for the binomial family", 0, 1, 1, 1, 0.1, 0.25};
    case Family::poisson:
      return {"poisson", "at least 0 for the Poisson family", 0, infinity, 1, infinity, 1e-3, 1};
  }
  return {};
}

}  // namespace eigennet
