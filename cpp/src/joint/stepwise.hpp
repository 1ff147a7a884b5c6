// Chooses one target's terms by forward and backward steps on a quadratic loss.
#pragma once

#include <functional>
#include <vector>

#include "linalg/dense.hpp"

namespace eigennet {

/// A weighted least-squares problem, seen through inner products of its columns. Columns past
/// the candidates are always in the model.
struct Regression {
  Vector squares;    ///< of each column; 0 for a candidate that may not be used
  Vector pull;       ///< of each column with the response
  double total = 0;  ///< of the response with itself
  Index forced = 0;  ///< how many columns, at the end, are always in
  Index most = 0;    ///< candidates that may be chosen
  std::function<void(Index, VectorOut)> products;  ///< of one column with all
  /// The test statistic for a fall `gain` in the squares, which leaves `left` with `size` terms.
  std::function<double(double gain, double left, Index size)> evidence;
};

/// From `start`, drops every term whose evidence is below its threshold and adds every one above.
/// The candidates fall into equal blocks, one for each of the `thresholds`.
/// The answer is sorted. `evidence` gets every candidate's, given the other chosen ones.
std::vector<Index> stepwise(const Regression& regression, const std::vector<Index>& start,
                            const Vector& thresholds, Eigen::VectorXf* evidence = nullptr);

}  // namespace eigennet
