#include "factorisation/start.hpp"

#include <algorithm>
#include <cmath>
#include <random>

namespace eigennet::factorisation {

Matrix random_matrix(Index rows, Index columns, std::uint64_t seed) {
  std::mt19937_64 generator(seed);
  Matrix out(rows, columns);
  for (double& value : out.reshaped()) value = static_cast<double>(generator() >> 11) * 0x1p-52 - 1;
  return out;
}

Svd leading_svd(const Stack& stack, Index count, std::uint64_t seed) {
  // Subspace iteration. The start is drawn along time, so the order of the nodes plays no part.
  const Index tracked = std::min(stack.rows(), (count + 5) / 4 * 4);
  Matrix basis = random_matrix(stack.rows(), tracked, seed);
  Spectrum spectrum;
  Vector before = Vector::Zero(count);
  for (int pass = 0;; ++pass) {
    orthonormalise(basis);
    const Matrix image = stack.onto_columns(basis.transpose());
    spectrum = symmetric_spectrum(abt(image, image));
    const double change = (spectrum.values.head(count) - before).cwiseAbs().maxCoeff();
    if (pass == 20 || change <= 1e-6 * spectrum.values(0)) break;
    before = spectrum.values.head(count);
    basis = stack.onto_rows(atb(spectrum.vectors, image)).transpose();
  }
  Svd svd{spectrum.values.head(count).cwiseMax(0.0).cwiseSqrt(),
          ab(basis, spectrum.vectors.leftCols(count)).transpose()};
  for (Index r = 0; r < count; ++r) {
    if (svd.values(r) > 1e-7 * svd.values(0)) continue;
    svd.values(r) = 0;
    svd.left.row(r).setZero();
  }
  return svd;
}

Index rank_at_gap(const Vector& values) {
  // The floor keeps a gap between two negligible values from winning.
  const double floor = 0.02 * values(0) + 1e-300;
  Index rank = 1;
  double widest = 0;
  for (Index r = 1; r < values.size(); ++r) {
    const double gap = (values(r - 1) + floor) / (values(r) + floor);
    if (gap <= widest) continue;
    widest = gap;
    rank = r;
  }
  return rank;
}

void quartimax(Matrix& components) {
  Matrix loadings = components.transpose();
  double largest = 1;
  for (int sweep = 0; sweep < 50 && largest > 1e-6; ++sweep) {
    largest = 0;
    for (Index r = 0; r < loadings.cols(); ++r) {
      for (Index s = 0; s < r; ++s) {
        const Eigen::ArrayXd x = loadings.col(r);
        const Eigen::ArrayXd y = loadings.col(s);
        if (x.isZero(0) || y.isZero(0)) continue;
        const Eigen::ArrayXd u = x * x - y * y;
        const Eigen::ArrayXd v = 2 * x * y;
        const double angle = std::atan2(2 * (u * v).sum(), (u * u - v * v).sum()) / 4;
        loadings.col(r) = std::cos(angle) * x + std::sin(angle) * y;
        loadings.col(s) = std::cos(angle) * y - std::sin(angle) * x;
        largest = std::max(largest, std::abs(angle));
      }
    }
  }
  components = loadings.transpose();
}

}  // namespace eigennet::factorisation
