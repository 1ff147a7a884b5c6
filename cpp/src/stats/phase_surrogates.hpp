// Phase-randomised surrogates of a multivariate series (Prichard and Theiler, 1994).
//
// Each frequency of the series' Fourier transform is turned by a random angle, the same for all
// series. A surrogate is stationary and about Gaussian, with the data's auto- and cross-spectra.
// The series is padded with zeros to a power of two, and a surrogate cut back to its length.
#pragma once

#include "linalg/dense.hpp"
#include "stats/random.hpp"

namespace eigennet::stats {

/// In place, the discrete Fourier transform along the columns of `real + i imaginary`, whose number
/// is a power of two: X_f = sum_k x_k exp(sign 2 pi i f k / n).
void fourier_transform(MatrixOut real_part, MatrixOut imaginary_part, double sign);

class PhaseSurrogates {
 public:
  /// N x K, with time along the columns and a mean of about 0.
  explicit PhaseSurrogates(MatrixIn series);
  [[nodiscard]] Matrix draw(Random& random) const;

 private:
  Index nodes_, length_;
  Matrix spectrum_;  ///< one half of the series are its real part, and the other its imaginary one
};

}  // namespace eigennet::stats
