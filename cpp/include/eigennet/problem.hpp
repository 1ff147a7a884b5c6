// The data of a fit: K rows of N responses and P regressors. No Eigen type appears in a public
// header, so a caller's alignment and instruction-set flags need not match the library's.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace eigennet {

using Index = std::ptrdiff_t;

/// The loss of a response y at linear predictor theta is G(theta) - y theta, with
/// G = theta^2 / 2, log(1 + e^theta) or e^theta. Reported losses add G*(y), which makes them
/// half the deviance: 0 for a perfect fit.
enum class Family : std::uint8_t { gaussian, binomial, poisson };

/// The layout of a network: `nodes` targets by `columns()` regressors, row-major.
/// Entry (i, (lag - 1) * nodes + j) is the effect of source j on target i.
struct Shape {
  Index nodes = 0;
  /// 1 or more: directed, and a penalty group is one edge across all lags.
  /// 0: undirected, and a group is the pair (i, j), (j, i).
  Index lags = 1;

  [[nodiscard]] Index columns() const { return nodes * (lags > 0 ? lags : 1); }
  [[nodiscard]] Index size() const { return nodes * columns(); }
};

/// N regressions on shared regressors, with rows in time order. Matrices are row-major.
struct Problem {
  Shape shape;
  std::vector<double> responses;   ///< K x N
  std::vector<double> regressors;  ///< K x P
  std::vector<double> times;       ///< K, not decreasing
  std::vector<Family> families;    ///< N
  /// K weights, or empty for all 1. A row of weight 0 is not used.
  std::vector<double> row_weights;
  /// K x N weights, or empty for all 1. Give a missing response weight 0 and any finite value.
  std::vector<double> cell_weights;
  /// N x P flags of allowed edges, or empty for all. Undirected, the diagonal is never allowed.
  std::vector<std::uint8_t> mask;
  bool fit_intercept = true;
  /// K x N known terms that every loss adds to theta, or empty. No result includes them.
  std::vector<double> offsets;

  [[nodiscard]] Index rows() const { return static_cast<Index>(times.size()); }
};

/// Regresses a row-major K x N series on its own lags (on itself when `shape.lags` is 0), at
/// times 0, 1, ... The first `lags` rows get weight 0. The series is not standardised.
Problem make_problem(const std::vector<double>& series, Shape shape,
                     Family family = Family::gaussian);

/// A stack of sparse networks in compressed rows. Network k holds `values[e]` at flat position
/// `positions[e]` = target * P + column, for e in [starts[k], starts[k + 1]), in rising order.
struct Networks {
  Shape shape;
  std::vector<std::int64_t> starts{0};
  std::vector<std::int32_t> positions;
  std::vector<double> values;

  [[nodiscard]] Index count() const { return static_cast<Index>(starts.size()) - 1; }
  /// Network k as a row-major N x P matrix.
  [[nodiscard]] std::vector<double> dense(Index k) const;
};

}  // namespace eigennet
