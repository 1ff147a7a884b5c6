// The one autoregression for all rows, on which each segment's prior is centred.
#pragma once

#include <vector>

#include "breaks/table.hpp"

namespace eigennet {

/// The lags that say what a constant series like this one can do, in at most so many `columns`.
Index long_order(const Table& table, Index columns);

/// Each row as the reference sees it. There the regressors and the residuals are white.
struct Whitened {
  Index regressors = 0, responses = 0;
  /// A column for each row: 1, the regressors and the residuals, times the root of its weight.
  Matrix rows;
  /// What one usable row is worth: less than 1 where the residuals are serially correlated.
  double worth = 1;
};

Whitened whiten(const Table& table, Index order);

}  // namespace eigennet
