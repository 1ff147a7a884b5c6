// One regime's departure from the baseline, read in two ways: as the evidence of its rows, and as
// the likelihood of other rows. In white coordinates its rows follow
//
//   r = m + D z + e,   e ~ N(0, S)
//
// Among the leading modes everything may move, under a conjugate prior: Zellner's for D, an inverse
// Wishart about a multiple of I for S, and for m a normal one as wide as m asks. Among the series,
// a few entries of each block move (sparse.hpp). The two views' log Bayes factors add; as far as
// they see the same entries, only the greater counts.
#pragma once

#include "breaks/baseline.hpp"

namespace eigennet {

/// The log marginal likelihood of some rows, over their likelihood under a baseline that was
/// fitted to `all` rows.
double evidence(const Frame& frame, const RowSums& moments, double all);

/// A regime at its posterior mean.
class Regime {
 public:
  Regime(const Frame& frame, const RowSums& moments);

  /// The log-likelihood of each row of [begin, end), over that under the baseline.
  [[nodiscard]] Vector scores(const Subject& subject, Index begin, Index end) const;

 private:
  /// In each view: the map from u to white errors, the log of their scales, and the view's weight.
  std::array<Matrix, 2> to_errors_;
  std::array<double, 2> log_spread_{}, weights_{};
};

}  // namespace eigennet
