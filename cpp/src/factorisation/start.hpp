// Where the factorisation starts: a truncated SVD, turned towards sparse components.
#pragma once

#include <cstdint>

#include "factorisation/stack.hpp"

namespace eigennet::factorisation {

/// Uniform on (-1, 1), and the same on every platform.
Matrix random_matrix(Index rows, Index columns, std::uint64_t seed);

struct Svd {
  Vector values;
  Matrix left;  ///< count x K, orthonormal rows; a row is 0 past the rank of X
};
Svd leading_svd(const Stack& stack, Index count, std::uint64_t seed);

/// The number of components up to the widest gap, by ratio, between singular values.
Index rank_at_gap(const Vector& values);

/// Rotates the orthonormal rows of `components` to maximise the sum of their fourth powers.
void quartimax(Matrix& components);

}  // namespace eigennet::factorisation
