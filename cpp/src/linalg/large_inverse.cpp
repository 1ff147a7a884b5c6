#include "linalg/large_inverse.hpp"

#include "runtime/parallel.hpp"

namespace eigennet {

Matrix large_inverse(Matrix matrix, const Monitor& monitor) {
  constexpr Index block = 96;
  const Index size = matrix.rows();
  const Vector jitter = 1e-12 * matrix.diagonal().array() + 1e-200;
  for (Index j = 0; j < size; j += block) {  // the Cholesky factor, in place
    const Index width = std::min(block, size - j);
    const auto update = [&](Index first, Index count) {
      Matrix own = matrix.block(first, j, count, width);
      if (j > 0) add_abt(own, matrix.block(first, 0, count, j), matrix.block(j, 0, width, j), -1);
      return own;
    };
    auto corner = matrix.block(j, j, width, width);
    cholesky(corner, update(j, width), jitter.segment(j, width));
    parallel_pieces(size - j - width, block, monitor, [&](Index offset, Index count) {
      Matrix turned = update(j + width + offset, count).transpose();
      solve_lower(corner, turned);
      matrix.block(j + width + offset, j, count, width) = turned.transpose();
    });
  }
  // The inverse is symmetric, so a block of columns needs only the rows from its own on.
  Matrix inverse = Matrix::Identity(size, size);
  parallel_pieces(size, block / 2, monitor, [&](Index first, Index count) {
    const auto corner = matrix.bottomRightCorner(size - first, size - first);
    solve_lower(corner, inverse.block(first, first, size - first, count));
    solve_upper(corner, inverse.block(first, first, size - first, count));
  });
  mirror_lower(inverse);
  return inverse;
}

}  // namespace eigennet
