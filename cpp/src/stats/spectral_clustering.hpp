// Spectral clustering (Ng, Jordan and Weiss, 2002) of weighted points, by their directions.
//
// S_ij is the cosine between points i and j, with S_ii = 0, so no point's own noise counts. The
// spectrum of pure noise is then about symmetric, and an eigenvalue of W^1/2 S W^1/2 stands out if
// it is larger in size than the most negative one. R such eigenvalues mean R + 1 clusters. Those
// are found by Ward's method among the points' coordinates on the R eigenvectors, at length 1.
#pragma once

#include <vector>

#include "linalg/dense.hpp"

namespace eigennet::stats {

/// Each column of `points` gets a cluster, named by the first point in it. The weights are above 0.
std::vector<Index> spectral_clusters(Matrix points, VectorIn weights);

/// Joins the two clusters whose union adds least to the weighted sum of squares, down to `count`.
std::vector<Index> ward_clusters(Matrix points, Vector weights, Index count);

}  // namespace eigennet::stats
