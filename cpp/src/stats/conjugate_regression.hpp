// The Bayes factor of a multivariate regression r = m + D z + e, with e ~ N(0, S), against
// r ~ N(0, I). There are K rows, n responses r and p regressors z.
//
// D has Zellner's g-prior, worth w p rows. S has an inverse Wishart prior of v = w n degrees of
// freedom about s I, and m a normal prior; their scales are estimated. With C the centred sums of
// products, l the root of K times the mean of r, and g = 1 + w p / K,
//
//   R = C_rr - C_rz inverse(C_zz) C_zr / g,    s = trace(R) / (n K),    c = max(1, l'l / (n s)),
//
//   log BF = sum r'r / 2 - n p / 2 log(g / (g - 1)) - n / 2 log c - n K / 2 log(v s / 2)
//            - (v + K) / 2 log det(I + (R + l l' / c) / (v s))
//            + log Gamma_n((v + K) / 2) - log Gamma_n(v / 2).
//
// With m held at 0, the sums are not centred and l is 0.
#pragma once

#include "linalg/dense.hpp"

namespace eigennet::stats {

struct ConjugateFactors {
  double unmoved, moved;  ///< with m held at 0, and free
};

/// `a` is the lower triangle of the sum of u u', where u = (1, z, r), and `weight` is w. It becomes
/// a factor L such that the last n rows of inverse(L) u are the white errors of the posterior mean,
/// with m free.
ConjugateFactors conjugate_log_bayes_factors(Matrix& a, Index n, double rows, double weight);

}  // namespace eigennet::stats
