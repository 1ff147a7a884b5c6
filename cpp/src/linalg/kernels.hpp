// Register-blocked kernels for the small, thin and sparse products that the solvers repeat.
// Unlike Eigen's general product they pack nothing and allocate nothing.
#pragma once

#include <cstdint>

#include "linalg/dense.hpp"

namespace eigennet {

/// out += scale * a b, where b(k, j) is b[k * down + j * across].
void add_outer_products(MatrixOut out, MatrixIn a, const double* b, Index down, Index across,
                        double scale);

/// out += scale * a' b, for long columns.
void add_inner_products(MatrixOut out, MatrixIn a, MatrixIn b, double scale);

/// out += basis * coefs, skipping zero coefficients where that is faster.
void add_sparse_product(MatrixOut out, MatrixIn basis, MatrixIn coefs);

/// Writes the positions e < size where x[e] != 0 or |y[e]| > limit, and returns their number.
/// `out` needs room for size + 4.
Index find_active(const double* x, const double* y, double limit, Index size, std::int32_t* out);
inline Index find_nonzero(const double* x, Index size, std::int32_t* out) {
  return find_active(x, x, 0, size, out);
}

/// out += scale * x, for short vectors, on which Eigen's search for alignment costs too much.
EIGEN_ALWAYS_INLINE void add_scaled(double* out, const double* x, double scale, Index size) {
  Index e = 0;
  for (; e + 4 <= size; e += 4)
    Eigen::Map<Eigen::Vector4d>(out + e) += scale * Eigen::Map<const Eigen::Vector4d>(x + e);
  for (; e < size; ++e) out[e] += scale * x[e];
}

}  // namespace eigennet
