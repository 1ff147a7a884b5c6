// The variance of a sum of n serially correlated terms.
//
// Bartlett's formula (1946), for the products a_k b_k of two independent series:
//
//   Var(sum) = n Var(a) Var(b) tau,    tau = 1 + 2 sum_{l >= 1} rho_a(l) rho_b(l).
//
// The equal-weighted cosine estimator (Lazarus, Lewis, Stock and Watson, 2018), for any terms t_k:
//
//   Var(sum) = mean over j = 1..nu of [sum_k sqrt(2) cos(pi j (k + 1/2) / n) t_k]^2.
//
// A mean over its standard error then follows Student's t with nu degrees of freedom.
#pragma once

#include <functional>

#include "linalg/dense.hpp"

namespace eigennet::stats {

/// lags x columns: each column's autocorrelations about 0, from lag 1. They are 0 from the first
/// five in a row that are within chance of it (Politis, 2003), and beyond a quarter of the rows.
Matrix autocorrelations(MatrixIn columns, Index lags);

/// Bartlett's tau for every pair of columns of two tables of autocorrelations; at least 1.
Matrix bartlett_factors(MatrixIn a, MatrixIn b);

/// Bartlett's tau, where `product(l)` is rho_a(l) rho_b(l) on average over many pairs. The sum
/// leaves out terms below `least_term`. It ends at `patience` of them in a row, or after so many
/// `lags`. One small term may be only where an oscillation crosses zero.
double mean_bartlett_factor(const std::function<double(Index)>& product, Index lags,
                            double least_term, Index patience);

/// `sums` has a line for each series of terms, and a column for each of equal blocks in time. A
/// line takes so many `cosines`: at least 1, and fewer than the blocks.
Vector cosine_variances(MatrixIn sums, const Eigen::ArrayXi& cosines);

/// Var(sum) / n of a series whose mean may jump, from the median squared difference between the
/// sums of neighbouring blocks (Wu and Zhao, 2007). It is at least half the mean squared step.
double difference_based_variance(const Vector& t);

}  // namespace eigennet::stats
