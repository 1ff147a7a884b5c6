// Best linear unbiased prediction (Robinson, 1991) of R levels in a nested random-effects model:
//
//   member = its group + N(0, diag(within)),    group = mean + N(0, diag(between)).
//
// Each variance is estimated by the method of moments, from what its chi-square has beyond its mean
// and two standard deviations. So it is 0, and the levels are equal, unless they clearly differ.
#pragma once

#include <vector>

#include "linalg/dense.hpp"

namespace eigennet::stats {

/// The negative log-likelihood c' information c / 2 - scores' c of a member's levels c. A level
/// that the member says nothing of has only zeros.
struct LevelLikelihood {
  Matrix information;
  Vector scores;
};

/// R x members. `inflation` is the factor by which chance exceeds a chi-square. The groups' levels
/// are `known` (R x groups), unless that is empty.
Matrix predict_levels(const std::vector<LevelLikelihood>& members, const std::vector<Index>& groups,
                      const Matrix& known, double inflation);

}  // namespace eigennet::stats
