// The normal posterior of the terms that the prior keeps. All targets share it, since each is
// fitted as a Gaussian response under the rows' weights.
#pragma once

#include <vector>

#include "joint/model.hpp"

namespace eigennet::joint {

/// The kept coefficients are V g, where g is standard normal in units of a target's noise. With
/// L L' = V' gram V + I, their posterior mean is root' root scores.
struct Posterior {
  /// `change` takes the place of the prior's.
  Posterior(const Model& model, const Matrix& gram, double change);

  /// Orthonormal directions of root scores that would give `node` an edge that it may not have.
  [[nodiscard]] Matrix forbidden(const Data& data, Index node) const;

  Matrix factor;  ///< L
  Matrix root;    ///< inverse(L) V', for the first few components' terms; a lower triangle
  Matrix seen;    ///< root gram, for the terms that may be tested: all, or the first component's
  Matrix left;    ///< gram - seen' seen: what the kept terms leave to the tested ones
};

/// R x R: turns the eigenfeatures into orthogonal curves of mean square 1, the first one first.
/// The prior is on those, and so does not depend on the eigenfeatures' basis. Under `by_regime`,
/// each regime counts alike in those means.
Matrix orthonormal_map(const Model& model);

}  // namespace eigennet::joint
