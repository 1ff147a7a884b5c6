// Split-half replication of components, whose order and signs are arbitrary.
#pragma once

#include "linalg/dense.hpp"

namespace eigennet::stats {

/// Each matrix has a column for each component. Each half's columns are matched to those of the
/// `whole`, the most alike first. Returns the cosine between the two matches of each column of the
/// whole, or 0 where one is lacking.
Vector split_half_agreement(MatrixIn whole, MatrixIn first, MatrixIn second);

}  // namespace eigennet::stats
