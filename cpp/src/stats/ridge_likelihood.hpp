// The maximum likelihood estimate of a random-effects variance, from several groups' regressions:
//
//   y_gi = Z_g u_gi + e,    u_gi ~ N(0, v_i I / precision),    e ~ N(0, v_i I),
//
// for group g and response i. With each v_i profiled out, the estimate minimises
//
//   n sum_i log sum_g y' inverse(I + Z Z' / precision) y + N sum_g log det(I + Z' Z / precision).
#pragma once

#include <vector>

#include "linalg/dense.hpp"

namespace eigennet::stats {

/// Of one group: Z' Z (P x P), Z' y (P x N), each y' y, and the number of rows.
struct NormalEquations {
  Matrix gram, scores;
  Vector squares;
  double rows = 0;
};

/// The best of infinity and 17 values from 1 to 10,000, evenly spaced in their logarithm.
double likeliest_precision(const std::vector<NormalEquations>& groups);

}  // namespace eigennet::stats
