// The prior under which a few of a block's entries move. Each entry is a z-score. It is N(0, 1), or
// for a share of them N(0, 1 + slab); the share and the slab are unknown. Half of the prior says
// that nothing has moved.
#pragma once

#include <array>

#include "linalg/dense.hpp"

namespace eigennet {

class Entries {
 public:
  /// `size` z-scores of which at most about `most` move.
  Entries(const double* z, Index size, double most);

  /// The log Bayes factor against no move.
  [[nodiscard]] double evidence() const { return evidence_; }
  /// The share of a z-score that is expected to be real, under the likeliest share and slab.
  [[nodiscard]] double kept(double z) const;

 private:
  double evidence_ = 0, moved_ = 0, odds_ = 0, shrink_ = 0;
};

}  // namespace eigennet
