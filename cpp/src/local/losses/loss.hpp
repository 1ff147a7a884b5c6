// The smooth part of one window's problem, as the solvers see it.
#pragma once

#include "data/data.hpp"

namespace eigennet::local {

/// Coefficients are a matrix with a column for each target. Its first P rows are the network;
/// any after them (slope, intercept) are free of the group penalty.
class Loss {
 public:
  explicit Loss(const Data& data) : data(data) {}
  Loss(const Loss&) = delete;
  Loss& operator=(const Loss&) = delete;
  virtual ~Loss() = default;

  [[nodiscard]] Index width() const { return scales.size(); }
  [[nodiscard]] virtual bool allows(Index row, Index node) const {
    const bool intercept = data.intercept && row >= data.columns && row == width() - 1;
    return intercept || data.allows(row % data.columns, node);
  }

  /// The value, and its gradient, which is 0 where the mask forbids an edge.
  virtual double evaluate(const Matrix& coefs, Matrix& gradient) = 0;
  /// Second derivatives at the point last evaluated: one target's among `rows`, and the diagonal.
  virtual void hessian(Index node, const Index* rows, MatrixOut out) = 0;
  virtual void diagonal(Matrix& out) = 0;
  /// Writes the intercepts and returns the slope's penalty, which `evaluate` includes.
  virtual double finish(const Matrix& coefs, VectorOut intercepts) = 0;
  /// Mends a warm start that would be worse than none. Returns whether it had to. The next
  /// call of `evaluate` must be at `coefs`.
  virtual bool restart(Matrix& /*coefs*/) { return false; }

  const Data& data;
  Vector scales;  ///< the spread of each row's regressor
};

}  // namespace eigennet::local
