#include "stats/lanczos.hpp"

#include "stats/random.hpp"

namespace eigennet::stats {

Spectrum leading_spectrum(MatrixIn matrix, Index count) {
  const Index size = matrix.rows(), steps = 30 + 10 * count;
  if (steps >= size) {
    const Spectrum all = symmetric_spectrum(matrix);
    return {all.values.head(count), all.vectors.leftCols(count)};
  }
  Random random(0, 0);
  Matrix basis(size, steps), images(size, steps);
  for (Index j = 0; j < steps; ++j) {
    // A trace of noise carries the search on, where the matrix has few distinct eigenvalues.
    Vector next = 1e-12 * Vector::NullaryExpr(size, [&] { return random.uniform() - 0.5; });
    if (j > 0) next += images.col(j - 1).normalized();
    for (int pass = 0; pass < 2 && j > 0; ++pass)
      add_ab(next, basis.leftCols(j), atb(basis.leftCols(j), next), -1);
    basis.col(j) = next.normalized();
    images.col(j) = atb(matrix, basis.col(j));
  }
  const Spectrum small = symmetric_spectrum(atb(basis, images));
  return {small.values.head(count), ab(basis, small.vectors.leftCols(count))};
}

}  // namespace eigennet::stats
