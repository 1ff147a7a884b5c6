// The inverse of a matrix so large that threads should share it, and a caller may want to stop it.
#pragma once

#include "linalg/dense.hpp"
#include "runtime/monitor.hpp"

namespace eigennet {

/// Of a positive definite matrix.
Matrix large_inverse(Matrix matrix, const Monitor& monitor);

}  // namespace eigennet
