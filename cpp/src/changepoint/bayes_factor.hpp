// A regime: one departure from the baseline, with its Bayes factor and its likelihood for other
// rows. In the baseline's white coordinates u = (1, z, r), its rows follow
//
//   r = m + D z + e,    e ~ N(0, S),
//
// and the baseline is m = 0, D = 0, S = I. Each view has its own prior.
//
// Components. Everything may move a little, under a conjugate prior
// (stats/conjugate_regression.hpp).
//
// Series. A few entries move in each of four blocks: m, the variances, D and the correlations. Each
// block's z-scores have a spike-and-slab prior (stats/spike_slab.hpp).
//
// With the two views' log Bayes factors a and b, the regime's is
//
//   a + b - w max(min(a, b), 0),
//
// where w = (components / N)^2 is the share of the series' entries that the components see too.
#pragma once

#include "changepoint/baseline.hpp"

namespace eigennet::changepoint {

/// Of a regime for the rows with these `moments`, against a baseline that was fitted to `all` rows.
double log_bayes_factor(const Config& config, const CrossProducts& moments, double all);

/// A regime at its posterior mean.
class Regime {
 public:
  Regime(const Config& config, const CrossProducts& moments);

  /// Of each row of [begin, end) under Student's t, less that under the baseline.
  [[nodiscard]] Vector log_likelihoods(const Subject& subject, Index begin, Index end) const;

 private:
  /// In each view: the triangular map from u to white errors, the log of their scales, and the
  /// view's weight.
  std::array<Matrix, 2> to_errors_;
  std::array<double, 2> log_spread_{}, weights_{};
};

}  // namespace eigennet::changepoint
