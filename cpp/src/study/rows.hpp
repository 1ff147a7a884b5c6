// Sums down the rows of a fit: residuals and running means.
#pragma once

#include <vector>

#include "losses/data.hpp"

namespace eigennet {

/// What a predictor leaves, cell by cell.
struct Misfit {
  Misfit(const Data& data, const Matrix& predictor);

  Matrix weights;
  Matrix residuals;  ///< 0 where a response is not used
  Vector dispersions;
};

/// The weighted mean under a triangular window about `width` rows wide; 0 where it holds no weight.
/// No window crosses into one of the `subjects`, which are their first rows.
Vector running_mean(VectorIn values, VectorIn weights, double width,
                    const std::vector<Index>& subjects);

}  // namespace eigennet
