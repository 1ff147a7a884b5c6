// A spike-and-slab prior for a block of z-scores, of which a few may have moved:
//
//   z_e ~ (1 - q) N(0, 1) + q N(0, 1 + v).
//
// The share q and the slab v are uniform on a grid. Half of the prior says that nothing has moved,
// so the Bayes factor against that is
//
//   1 / 2 + mean over (q, v) of prod_e [1 - q + q exp(s z_e^2 / 2) / sqrt(1 + v)] / 2,
//
// with s = v / (1 + v). Each factor's logarithm is interpolated in z^2 from a table.
#pragma once

#include "linalg/dense.hpp"

namespace eigennet::stats {

class SpikeSlab {
 public:
  /// The grid has the shares that expect between about one and `most` of the z-scores to move.
  SpikeSlab(const double* z, Index size, double most);

  [[nodiscard]] double log_bayes_factor() const { return log_bayes_factor_; }
  /// The posterior mean of a z-score's true value, over that z-score, at the likeliest q and v.
  [[nodiscard]] double shrinkage(double z) const;

 private:
  double log_bayes_factor_ = 0, moved_ = 0, odds_ = 0, shrink_ = 0;
};

}  // namespace eigennet::stats
