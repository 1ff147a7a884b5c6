// A Problem laid out for the solvers. Inside the engine a network is P x N, a column for each
// target, which in memory is the public row-major N x P.
#pragma once

#include <vector>

#include "linalg/dense.hpp"

namespace eigennet {

struct Data {
  explicit Data(const Problem& problem);

  [[nodiscard]] bool undirected() const { return shape.lags == 0; }
  [[nodiscard]] bool allows(Index column, Index node) const {
    if (undirected() && column == node) return false;
    return mask.empty() || mask[node * columns + column] != 0;
  }
  /// As Problem has them.
  void set_weights(const std::vector<double>& by_row, const std::vector<double>& by_cell);
  /// The rows' weights times the cells'; a copy is made only if there are any of those.
  [[nodiscard]] Eigen::Ref<const Vector> weights(Index node) const;
  /// With the offsets.
  [[nodiscard]] Vector shifted(Index node, Vector theta) const;
  /// Zeroes the entries of a P x N network that are not allowed.
  void apply_mask(MatrixOut network) const;

  Shape shape;
  Index rows, nodes, columns;
  Matrix y;             ///< K x N
  Matrix z;             ///< K x P
  Matrix cell_weights;  ///< K x N, or empty
  Matrix offsets;       ///< K x N, or empty
  Matrix constants;     ///< K x N values of family_constant; empty if all are Gaussian
  Vector row_weights;
  Matrix weight_sums;  ///< row k: the sum of the row weights before k, and of their squares
  const std::vector<double>& times;
  const std::vector<Family>& families;
  const std::vector<std::uint8_t>& mask;
  bool intercept;
  bool gaussian;
  /// Targets that are Gaussian and have no weights of their own, and so can share moments.
  std::vector<bool> plain;
  /// Weighted means, and spreads (never 0), over the whole series.
  Vector y_mean, z_mean, y_scale, z_scale;
};

}  // namespace eigennet
