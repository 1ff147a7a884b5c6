// Stepwise selection (Efroymson, 1960) for a weighted least-squares regression y = X b + e.
//
// It drops the weakest term while that is below its threshold, and else adds the strongest while
// that is above. A term's gain is the fall in the residual sum of squares, from a Cholesky factor
// of X' W X that is updated a column at a time. Only the chosen columns' products are ever asked
// for.
#pragma once

#include <functional>
#include <vector>

#include "linalg/dense.hpp"

namespace eigennet::stats {

/// Columns past the candidates are always in the model.
struct Regression {
  Vector squares;    ///< the diagonal of X' W X; 0 for a candidate that may not be used
  Vector scores;     ///< X' W y
  double total = 0;  ///< y' W y
  Index forced = 0;  ///< how many columns, at the end, are always in
  Index most = 0;    ///< candidates that may be chosen
  std::function<void(Index, VectorOut)> products;  ///< writes one column of X' W X
  /// The test statistic for a `gain` that leaves the sum of squares `left`, with `size` terms.
  std::function<double(double gain, double left, Index size)> statistic;
};

/// Starts from the terms `start`. The candidates fall into equal blocks, one for each of the
/// `thresholds`. The answer is sorted. `statistics` gets every candidate's, given the other terms.
std::vector<Index> stepwise(const Regression& regression, const std::vector<Index>& start,
                            const Vector& thresholds, Eigen::VectorXf* statistics = nullptr);

}  // namespace eigennet::stats
