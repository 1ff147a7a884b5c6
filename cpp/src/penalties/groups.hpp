// The group penalty alpha sum_g |A_g|_2: its value, its prox and its distance from optimality.
#pragma once

#include "linalg/dense.hpp"

namespace eigennet::penalties {

/// An entry of a P x N network.
struct Cell {
  Index row, node;
};

/// A group is named by its first cell: (source, target) at lag 1, or the pair's (j, i) with j < i.
struct Groups {
  Shape shape;

  [[nodiscard]] Index size() const { return shape.lags == 0 ? 2 : shape.lags; }
  [[nodiscard]] Cell member(Cell group, Index m) const {
    if (shape.lags > 0) return {group.row + m * shape.nodes, group.node};
    return m == 0 ? group : Cell{group.node, group.row};
  }
  template <class Visit>
  void for_each(const Visit& visit) const {
    for (Index node = 0; node < shape.nodes; ++node) {
      const Index end = shape.lags == 0 ? node : shape.nodes;
      for (Index row = 0; row < end; ++row) visit(Cell{row, node});
    }
  }

  /// N x N: at each group's first cell, its squared norm in `matrix`.
  void squared_norms(const Matrix& matrix, Matrix& out) const;
  [[nodiscard]] double norm(const Matrix& coefs) const;
  /// Replaces the network in `coefs` by its prox in a diagonal metric, or in the plain one.
  void prox(Matrix& coefs, const Matrix& metric, double alpha) const;
  void prox(Matrix& coefs, double alpha) const;
};

/// Given v in `x`, writes the minimiser of sum_e (metric_e x_e^2 / 2 - v_e x_e) + alpha |x|_2.
void shrink_group(double* x, const double* metric, Index size, double alpha);

/// One entry of a group's smallest subgradient, given the norms of its coefficients and gradient.
inline double subgradient(double x, double gradient, double x_norm, double gradient_norm,
                          double alpha) {
  if (x_norm > 0) return gradient + alpha * x / x_norm;
  return gradient_norm > alpha ? gradient * (1 - alpha / gradient_norm) : 0;
}

}  // namespace eigennet::penalties
