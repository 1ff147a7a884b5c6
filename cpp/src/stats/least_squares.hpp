// Ridge regression, whitening and principal components, of tables with a line for each row.
#pragma once

#include "linalg/dense.hpp"

namespace eigennet::stats {

/// P x N: inverse(Z' Z + ridge I) Z' Y.
Matrix ridge_regression(MatrixIn regressors, MatrixIn responses, double ridge);

/// W with W' covariance W = I, by the inverse root of the correlation matrix (ZCA-cor; Kessy, Lewin
/// and Strimmer, 2018). Each white column stays as near its own series as it can, so a sparse
/// change stays sparse. `ridge` is added to the correlations' diagonal.
Matrix whitening(MatrixIn covariance, double ridge = 0);

/// The loadings of at most `count` leading principal components, about 0.
Matrix principal_axes(MatrixIn values, Index count);

}  // namespace eigennet::stats
