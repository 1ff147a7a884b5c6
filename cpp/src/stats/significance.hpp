// P-values, and tests of many hypotheses at once.
#pragma once

#include <vector>

#include "linalg/dense.hpp"

namespace eigennet::stats {

/// The standard normal value that has the same tail as Student's `t`, by Hill's series (1970).
double normal_score(double t, double freedom);

/// log P(|Z| > |z|) for a standard normal Z. It stays finite where the p-value itself underflows.
double log_normal_p(double z);

/// log P(X > value) for a chi-square X, by Wilson and Hilferty's cube root. It is 0 without any
/// degree of freedom.
double log_chi_square_p(double value, double freedom);

/// A bound on P(X >= value) for any unimodal X with the sample's mean and variance. This is the
/// one-sided Vysochanskij-Petunin inequality (Mercadier and Strobel, 2021).
double unimodal_tail_bound(double value, VectorIn sample);

struct StepUp {
  double log_p = 0;       ///< of Simes' test that every hypothesis holds: min_k m p_(k) / k
  Index discoveries = 0;  ///< how many Benjamini and Hochberg's procedure rejects
};

/// `log_p` are the logs of the smallest among `count` p-values, rising.
StepUp step_up(const std::vector<double>& log_p, Index count, double false_discovery_rate);

}  // namespace eigennet::stats
