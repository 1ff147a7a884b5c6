// Short windows' products of pairs of series, and the covariance between different windows.
//
// With p_w the vector of window w's mean products, less their mean over the subject's windows,
//
//   C = sum_{w,v} a(|w - v|) p_w p_v' / (number of windows),    a(0) = a(1) = 0.
//
// Sampling noise is nearly independent between such windows, so C holds only what changes slowly.
// This is second-order blind identification (Belouchrani et al., 1997) applied to the products.
#pragma once

#include <vector>

#include "linalg/dense.hpp"
#include "runtime/monitor.hpp"

namespace eigennet::correlations {

/// The ends of equal windows of about `window` rows, from `begin` to `end`.
std::vector<Index> window_bounds(Index begin, Index end, double window);

/// m x n: the innovations on the N x m `axes`, whitened, and with rows of about equal length.
Matrix whitened(MatrixIn innovations, MatrixIn axes);

/// m (m + 1) / 2 x windows: each one's mean products, less their mean over all the rows.
Matrix window_products(MatrixIn white, const std::vector<Index>& bounds);

/// Column w becomes sum_v a(|w - v|) column v.
Matrix neighbour_means(MatrixIn windows);

/// Smooths a value for each window with a Gaussian kernel of `width` windows, which may be
/// infinite. Windows that are less than `gap` apart do not inform each other.
Vector smoothed(VectorIn values, double width, Index gap = 0);

/// For each of `count` columns, the width that best predicts a window from those that are not next
/// to it. Each matrix is a stretch of windows that is smoothed on its own.
std::vector<double> best_widths(const std::vector<Matrix>& stretches, Index count,
                                const Monitor& monitor);

}  // namespace eigennet::correlations
