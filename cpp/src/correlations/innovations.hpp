// The series whose correlations are followed. Each loses its own first-order autoregression, has
// its tails drawn in, and is standardised over a moving window. So neither a series' memory, nor
// its level, nor its volatility passes for a connection.
#pragma once

#include <vector>

#include "tables/table.hpp"

namespace eigennet::correlations {

/// One subject's, with time along the columns.
struct Innovations {
  Matrix values;            ///< N x n
  std::vector<Index> rows;  ///< n: the subject's rows that have one
};

/// The table has no gaps.
Innovations innovations(const tables::Table& table);

/// Each line less its moving mean, over its moving standard deviation.
Matrix locally_standardised(Matrix values);

}  // namespace eigennet::correlations
