// The nuclear norm's prox, singular value thresholding, for a slowly changing matrix.
#pragma once

#include "linalg/dense.hpp"

namespace eigennet::penalties {

/// A P x N matrix `dense` = right left', where `left` has orthonormal columns.
struct LowRankMatrix {
  void set_zero(Index columns, Index nodes);
  [[nodiscard]] double nuclear_norm() const { return right.colwise().norm().sum(); }

  Matrix dense, left, right;
};

class Thresholder {
 public:
  /// Unless `exact`, it may search only near the singular vectors of the call before, which is
  /// far cheaper at low rank. Returns whether the answer is exact.
  bool apply(const Matrix& matrix, double threshold, bool exact, LowRankMatrix& out);

 private:
  Matrix basis_;
};

}  // namespace eigennet::penalties
