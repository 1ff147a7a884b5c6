// The largest eigenvalues of a symmetric matrix, by the Lanczos method with full
// reorthogonalisation. It costs the square of the size, where the whole spectrum costs its cube.
#pragma once

#include "linalg/dense.hpp"

namespace eigennet::stats {

/// `count` is at most the matrix's size. Well separated eigenvalues are exact to rounding.
Spectrum leading_spectrum(MatrixIn matrix, Index count);

}  // namespace eigennet::stats
