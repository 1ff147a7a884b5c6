#include "stats/phase_surrogates.hpp"

#include <cmath>

namespace eigennet::stats {

// Cooley and Tukey's algorithm, for all lines at once.
void fourier_transform(MatrixOut real_part, MatrixOut imaginary_part, double sign) {
  const Index size = real_part.cols();
  for (Index k = 1, reversed = 0; k < size; ++k) {
    Index bit = size / 2;
    for (; (reversed & bit) != 0; bit /= 2) reversed ^= bit;
    reversed |= bit;
    if (k >= reversed) continue;
    real_part.col(k).swap(real_part.col(reversed));
    imaginary_part.col(k).swap(imaginary_part.col(reversed));
  }
  const Eigen::ArrayXd angles =
      Eigen::ArrayXd::LinSpaced(size / 2 + 1, 0, pi).head(size / 2) * sign;
  const Eigen::ArrayXd cosines = angles.cos(), sines = angles.sin();
  Vector x(real_part.rows()), y(real_part.rows());
  for (Index half = 1, step = size / 2; half < size; half *= 2, step /= 2) {
    for (Index first = 0; first < size; first += 2 * half) {
      for (Index j = 0, a = first, b = first + half; j < size / 2; j += step, ++a, ++b) {
        x = cosines(j) * real_part.col(b) - sines(j) * imaginary_part.col(b);
        y = sines(j) * real_part.col(b) + cosines(j) * imaginary_part.col(b);
        real_part.col(b) = real_part.col(a) - x;
        imaginary_part.col(b) = imaginary_part.col(a) - y;
        real_part.col(a) += x;
        imaginary_part.col(a) += y;
      }
    }
  }
}

PhaseSurrogates::PhaseSurrogates(MatrixIn series) : nodes_(series.rows()), length_(series.cols()) {
  const Index half = (nodes_ + 1) / 2;
  Index padded = 2;
  while (padded < length_) padded *= 2;
  spectrum_.setZero(2 * half, padded);
  spectrum_.topLeftCorner(nodes_, length_) = series / std::sqrt(real(padded) * real(length_));
  fourier_transform(spectrum_.topRows(half), spectrum_.bottomRows(half), -1);
}

Matrix PhaseSurrogates::draw(Random& random) const {
  const Index half = spectrum_.rows() / 2, padded = spectrum_.cols();
  Matrix turned = spectrum_;
  // Opposite frequencies turn by opposite angles, which keeps the two halves' series real.
  for (Index f = 1; f < padded / 2; ++f) {
    const double angle = 2 * pi * random.uniform();
    const double cosine = std::cos(angle), sine = std::sin(angle);
    for (const auto& [column, by] : {std::pair{f, sine}, std::pair{padded - f, -sine}}) {
      const auto given = spectrum_.col(column);
      turned.col(column) << cosine * given.head(half) - by * given.tail(half),
          by * given.head(half) + cosine * given.tail(half);
    }
  }
  fourier_transform(turned.topRows(half), turned.bottomRows(half), 1);
  return turned.topLeftCorner(nodes_, length_);
}

}  // namespace eigennet::stats
