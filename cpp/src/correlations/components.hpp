// The directions in which the windows' products change slowly, and the patterns that they stand
// for.
#pragma once

#include <cstdint>
#include <vector>

#include "linalg/dense.hpp"
#include "runtime/monitor.hpp"

namespace eigennet::correlations {

/// Each subject's N x n innovations. Every one has rows.
using Subjects = std::vector<Matrix>;

/// Fewer subjects are halved in time instead.
inline constexpr Index subjects_to_halve = 4;

struct Components {
  double window = 1;  ///< in rows
  Matrix axes;        ///< N x m: the leading principal axes, among which change is sought
  Matrix filters;     ///< m (m + 1) / 2 x R: the leading eigenvectors of C, in windows.hpp
  Vector shares;      ///< R: their eigenvalues, over the total variance of the windows' products
};

/// At most `count`: fewer if there are fewer pairs.
Components slow_components(const Subjects& subjects, Index count, const Monitor& monitor);

/// The largest share in each of `count` phase-randomised surrogates.
Vector surrogate_shares(const Subjects& subjects, const Components& fitted, Index count,
                        std::uint64_t seed, const Monitor& monitor);

/// N^2 x R: how much each correlation changes with each filter's output. The output carries its
/// own window's noise, so the regression has the neighbouring windows as instruments.
Matrix patterns(const Subjects& subjects, const Components& fitted, const Monitor& monitor);

}  // namespace eigennet::correlations
