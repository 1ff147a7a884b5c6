// Estimates for two sides, with their standard errors.
//
// Each estimate is, to first order, a sum over the rows of a product of two series: its influence
// function. Its variance is the larger of two estimates (stats/long_run_variance.hpp). The cosine
// estimator holds under heavy tails, and Bartlett's formula is steady where rows are few.
#pragma once

#include <array>
#include <vector>

#include "eigennet/contrast.hpp"
#include "linalg/dense.hpp"
#include "runtime/monitor.hpp"

namespace eigennet::contrasts {

/// One of something for each side.
template <class Item>
using Sides = std::array<Item, 2>;

/// An estimate that cannot be had has the value NaN.
using Estimates = Sides<std::vector<Estimate>>;

/// A side's columns about their means, with 0 for a missing cell.
struct Sample {
  explicit Sample(Matrix given, double parameters = 0);

  Matrix values, seen;  ///< n x N; `seen` is 1 or 0
  Vector means;
  double parameters;  ///< that were fitted to each column, besides its mean
};

/// These have N estimates for each side.
Estimates means(const Sides<Sample>& samples);
Estimates standard_deviations(const Sides<Sample>& samples);

/// For each pair j < i, at i (i - 1) / 2 + j: the correlation of r_i + m r_j with r_j + m r_i,
/// where r are the samples and m is the pair's entry of `mixing`. With m = 0 it is the plain one.
/// With r = x K, for a precision matrix K of unit diagonal, and m = -K, it is the partial one.
Estimates pair_correlations(const Sides<Sample>& samples, const Sides<Matrix>& mixing,
                            const Monitor& monitor);

/// For source j and target i, at i P + j: `slopes(j, i)`, whose error is
/// sum_k weights_kj residuals_ki. The `parameters` that count are those of the weights.
Estimates regression_slopes(const Sides<Matrix>& slopes, const Sides<Sample>& weights,
                            const Sides<Sample>& residuals, const Monitor& monitor);

}  // namespace eigennet::contrasts
