#include "penalties/nuclear.hpp"

#include <algorithm>
#include <cmath>

namespace eigennet::penalties {
namespace {

constexpr Index spare = 4;  // directions tracked beyond the rank, so that it can grow

Index count_above(const Vector& squares, double threshold) {
  return (squares.array() > std::max(threshold * threshold, 1e-28 * squares(0))).count();
}

}  // namespace

void LowRankMatrix::set_zero(Index columns, Index nodes) {
  dense.setZero(columns, nodes);
  left.resize(nodes, 0);
  right.resize(columns, 0);
}

bool Thresholder::apply(const Matrix& matrix, double threshold, bool exact, LowRankMatrix& out) {
  exact = exact || basis_.cols() == 0 || 2 * basis_.cols() > matrix.cols();
  Spectrum spectrum;
  if (!exact) {
    basis_ = atb(matrix, ab(matrix, basis_));
    orthonormalise(basis_);
    const Matrix image = ab(matrix, basis_);
    spectrum = symmetric_spectrum(atb(image, image));
    spectrum.vectors = ab(basis_, spectrum.vectors);
    exact = count_above(spectrum.values, threshold) == basis_.cols();
  }
  if (exact) spectrum = symmetric_spectrum(atb(matrix, matrix));

  const Index rank = count_above(spectrum.values, threshold);
  basis_ = spectrum.vectors.leftCols(std::min(rank + spare, spectrum.vectors.cols()));
  out.left = basis_.leftCols(rank);
  out.right = ab(matrix, out.left);
  for (Index r = 0; r < rank; ++r)
    out.right.col(r) *= 1 - threshold / std::sqrt(spectrum.values(r));
  out.dense.setZero(matrix.rows(), matrix.cols());
  if (rank > 0) add_abt(out.dense, out.right, out.left);
  return exact;
}

}  // namespace eigennet::penalties
