// The eigenfeatures' levels as random effects: a visit's about its regime's, and the regimes' about
// their mean. Each kind are one level unless they clearly differ.
#pragma once

#include <vector>

#include "linalg/dense.hpp"

namespace eigennet {

/// The loss c' information c / 2 - pull' c of a segment's levels c. An absent one has only zeros.
struct Level {
  Matrix information;
  Vector pull;
};

/// R x segments. `margin` is by how much chance exceeds a chi-square. The regimes' levels are
/// `known` (R x regimes), unless that is empty.
Matrix pooled_levels(const std::vector<Level>& visits, const std::vector<Index>& regimes,
                     const Matrix& known, double margin);

}  // namespace eigennet
