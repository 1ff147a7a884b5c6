// A segment's evidence under a prior for faint changes. The departures from the reference are taken
// as independent z-scores, of which an unknown share have moved by an unknown amount.
#pragma once

#include "linalg/dense.hpp"

namespace eigennet {

/// `sums` is the lower triangle of the products of 1, the regressors and the residuals.
double sparse_evidence(MatrixIn sums, Index regressors, double rows, double all_rows);

}  // namespace eigennet
