// Student's t for rows of N standardised values, as a guard against outliers.
//
// Its likelihood is that of Gaussian rows with the weights (nu + N) / (nu + |row|^2).
#pragma once

#include "linalg/dense.hpp"

namespace eigennet::stats {

/// nu. Tuned on the benchmark recordings: it keeps most of what a change in spread shows, and one
/// row cannot make a segment.
inline double student_freedom(Index columns) { return 10 + real(columns); }

/// From each row's squared length. Their mean is about 1.
inline Vector student_weights(VectorIn squares, Index columns) {
  return (student_freedom(columns) + real(columns)) / (student_freedom(columns) + squares.array());
}

}  // namespace eigennet::stats
