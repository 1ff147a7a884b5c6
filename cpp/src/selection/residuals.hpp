// A fit's residuals, and their moving averages.
#pragma once

#include <vector>

#include "data/data.hpp"

namespace eigennet::selection {

/// What a predictor leaves, cell by cell.
struct Residuals {
  Residuals(const Data& data, const Matrix& predictor);

  Matrix weights;
  Matrix values;  ///< 0 where a response is not used
  Vector dispersions;
};

/// The weighted mean under a triangular window about `width` rows wide; 0 where it holds no weight.
/// No window crosses into one of the `subjects`, which are their first rows.
Vector running_mean(VectorIn values, VectorIn weights, double width,
                    const std::vector<Index>& subjects);

}  // namespace eigennet::selection
