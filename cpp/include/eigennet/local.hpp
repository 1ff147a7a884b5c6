// Kernel-weighted local linear regression: one sparse network for each window. With
//
//   u_j     = (t_j - center) / bandwidth
//   w_j     = kernel(u_j) * row weight, scaled to sum to 1 over the window
//   theta_j = b + (J o (A + L + u_j A')) z_j                       (J is the mask)
//
// each window minimises, over the intercept b, network A, latent part L and slope A',
//
//   sum_j w_j sum_i loss_i(theta_ij, y_ij)
//     + alpha sum_g |A_g|_2 + slope_ridge / 2 |A'|_F^2 + latent |L|_*
//
// A fit stops when its optimality is at most `tol`. Optimality is the largest entry of a
// subgradient of the objective, each entry divided by the spread of its response and of its
// regressor, so that it does not depend on units.
#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <vector>

#include "eigennet/execution.hpp"
#include "eigennet/problem.hpp"

namespace eigennet {

/// exp(-u^2 / 2) on |u| <= 4;  1 - u^2 on |u| < 1;  (1 - |u|^3)^3 on |u| < 1.
enum class Kernel : std::uint8_t { gaussian, epanechnikov, tricube };

/// The rows that a window takes: up to its own, on both sides of it, or from its own on.
enum class Side : std::uint8_t { left, center, right };

/// `automatic` takes the fastest method that applies; `proximal_gradient` is the paper's.
enum class Solver : std::uint8_t { automatic, proximal_gradient };

/// A kernel centred at time `center` that may use rows [begin, end).
struct Window {
  double center = 0;
  Index begin = 0;
  Index end = 0;
};

/// A window for every row that stays inside the row's segment. A changepoint is the first row
/// of a new segment. A one-sided window includes its own row; one that would hold no usable row
/// reaches to the nearest.
std::vector<Window> make_windows(const Problem& problem, Side side = Side::center,
                                 const std::vector<Index>& changepoints = {});

struct LocalOptions {
  double alpha = 0.1;
  /// In units of time. Infinity weights all of a window's rows equally.
  double bandwidth = 10;
  /// 0 leaves the slope free; infinity leaves it out.
  double slope_ridge = std::numeric_limits<double>::infinity();
  /// The nuclear-norm penalty; unset leaves the latent part out.
  std::optional<double> latent;
  Kernel kernel = Kernel::gaussian;
  /// When set, a window of effective size n = 1 / sum w^2 has `alpha` and `latent` multiplied
  /// by sqrt(reference_size / n), as its noise is.
  std::optional<double> reference_size;
  Solver solver = Solver::automatic;
  double tol = 1e-4;
  int max_iter = 10000;
};

/// A stack of low-rank matrices. Matrix k is the sum, over r in [starts[k], starts[k + 1]), of
/// the outer product of row r of `left` (N wide) and row r of `right` (P wide).
struct LowRank {
  std::vector<std::int64_t> starts{0};
  std::vector<double> left;
  std::vector<double> right;
};

/// One entry for each window.
struct LocalFit {
  Networks networks;
  LowRank latent;                  ///< L before masking; rank 0 without a latent part
  std::vector<double> intercepts;  ///< windows x N
  std::vector<double> loss;        ///< the weighted half deviance
  std::vector<double> objective;   ///< the loss plus the penalties
  std::vector<double> optimality;  ///< above `tol` where the fit stopped short
  std::vector<int> iterations;
};

/// Fits every window. Windows in time order are fastest: each starts from the one before.
LocalFit fit_local(const Problem& problem, const std::vector<Window>& windows,
                   const LocalOptions& options, const Execution& execution = {});

/// The same for each of `alphas` in place of `options.alpha`, sharing each window's moments.
/// Falling alphas are fastest.
std::vector<LocalFit> fit_local_path(const Problem& problem, const std::vector<Window>& windows,
                                     const std::vector<double>& alphas, const LocalOptions& options,
                                     const Execution& execution = {});

}  // namespace eigennet
