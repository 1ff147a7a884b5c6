// A regime as the charts see it: a regression on all lags, by least squares.
//
// It has no zeros to be wrong about, and surrogates and folds can be fitted in the same way, so
// that their alarms allow for the error of the estimate.
#pragma once

#include <vector>

#include "follow/state.hpp"

namespace eigennet::follow {

struct Reference {
  Reference(Index nodes, Index columns);
  /// From the sums of u u'.
  void fit(const Matrix& sums);
  /// The mean of u u' that it implies.
  [[nodiscard]] Matrix moments() const;
  /// Moves the mean of u by `change`, and keeps the network and the noise.
  void shift(VectorIn change);

  [[nodiscard]] Index nodes() const { return coefs.rows(); }
  [[nodiscard]] Index columns() const { return coefs.cols() - 1; }

  Matrix coefs;  ///< N x (1 + P)
  /// From u to the white errors, the white lags, and the network's effect in the errors' units.
  Matrix map;
  /// What the errors' covariance lacks of the identity, where series are collinear or constant.
  Matrix unseen;
  double log_spread = 0;
  double rows = 1;  ///< that it was fitted to
};

/// With fewer rows than this for each entry of u, a reference is shrunk.
inline constexpr double rows_per_entry = 4;

/// One for each of `count` regimes. `rows` has a column u for each row, and `regimes` its regime,
/// or -1 to leave it out.
std::vector<Reference> fit_references(const Matrix& rows, const std::vector<Index>& regimes,
                                      Index count, Index nodes);

}  // namespace eigennet::follow
