// Sums down the rows of a fit: losses, residuals and running means.
#pragma once

#include <vector>

#include "eigennet/joint.hpp"
#include "losses/data.hpp"

namespace eigennet {

/// What a predictor leaves, cell by cell.
struct Misfit {
  Misfit(const Data& data, const Matrix& predictor);

  Matrix weights;
  Matrix deviances;  ///< halved, and weighted
  Matrix residuals;  ///< 0 where a response is not used
  Vector dispersions;
  Vector curvatures;  ///< of each column's loss, in the mean row
};

inline Matrix predictor_of(const Data& data, const JointFit& fit) {
  return from_rows(fit.predictor, data.rows, data.nodes);
}

/// Whether several fits at once, which keeps the threads busier, take little enough memory.
inline bool fits_side_by_side(const Data& data) {
  return data.rows * data.columns < 1000000 && data.columns <= 300;
}

/// The weighted mean under a triangular window about `width` rows wide; 0 where it holds no weight.
Vector running_mean(VectorIn values, VectorIn weights, double width);

double quantile(std::vector<double> values, double share);

}  // namespace eigennet
