// Register-blocked kernels for the small, thin and sparse products that the solvers repeat.
// Unlike Eigen's general product they pack nothing and allocate nothing.
#pragma once

#include <cstdint>
#include <type_traits>

#include "linalg/dense.hpp"

namespace eigennet {

/// out += scale * a b, where b(k, j) is b[k * down + j * across]. With `lower`, `out` is square and
/// only its lower triangle is meaningful.
void add_outer_products(MatrixOut out, MatrixIn a, const double* b, Index down, Index across,
                        double scale, bool lower = false);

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

/// Calls body(at) until `size` entries are covered, where at(p) is the next few from p as an array.
/// It suits short vectors, on which Eigen's search for alignment costs too much.
template <class Body>
EIGEN_ALWAYS_INLINE void elementwise(Index size, const Body& body) {
  const auto next = [&](Index e, auto some) {  // NOLINT(*-value-param): only its type is used
    body([e](auto* values) {
      constexpr bool read = std::is_const_v<std::remove_pointer_t<decltype(values)>>;
      return Eigen::Map<std::conditional_t<read, const decltype(some), decltype(some)>>(values + e);
    });
  };
  Index e = 0;
  for (; e + 4 <= size; e += 4) next(e, Eigen::Array4d());
  for (; e < size; ++e) next(e, Eigen::Array<double, 1, 1>());
}

/// out += scale * x.
EIGEN_ALWAYS_INLINE void add_scaled(double* out, const double* x, double scale, Index size) {
  elementwise(size, [&](auto at) { at(out) += scale * at(x); });
}

}  // namespace eigennet
