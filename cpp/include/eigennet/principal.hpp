// Principal Network Analysis. Factors the K x NP stack X of networks as C B' by minimising
//
//   1/2 |X - C B'|_F^2 + ridge / 2 (|C|_F^2 + |B|_F^2) + alpha sum_r sum_g |B_rg|_2
//
// with iPALM, restarting the inertia whenever the objective rises. It stops when an iteration
// changes each of B and C by at most `tol` times its norm. X is never made dense.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "eigennet/execution.hpp"
#include "eigennet/problem.hpp"

namespace eigennet {

/// Where iPALM starts. `svd` is a truncated SVD, rotated towards sparse components.
enum class Init : std::uint8_t { svd, random };

struct PrincipalOptions {
  /// Unset: up to the widest gap among the first 10 singular values.
  std::optional<Index> n_components;
  /// Unset: drops edges below about a tenth of a typical strong edge.
  std::optional<double> alpha;
  /// Unset: a thousandth of the largest singular value.
  std::optional<double> ridge;
  Init init = Init::svd;
  std::uint64_t random_state = 0;
  double tol = 1e-5;
  int max_iter = 10000;
};

/// Components come in falling order of |c_r| |B_r|. Each has Frobenius norm 1, or is empty if
/// the penalty removed it, and its eigenfeature's sum is not negative.
struct PrincipalFit {
  Networks components;
  std::vector<double> features;         ///< K x R, row-major
  std::vector<double> singular_values;  ///< the leading ones of X
  double alpha = 0;                     ///< as used
  double ridge = 0;                     ///< as used
  double objective = 0;                 ///< before components were scaled to norm 1
  int iterations = 0;
  bool converged = false;
};

PrincipalFit fit_principal(const Networks& networks, const PrincipalOptions& options = {},
                           const Execution& execution = {});

}  // namespace eigennet
