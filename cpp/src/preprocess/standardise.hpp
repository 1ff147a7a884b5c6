// Puts a series on the scale on which it is fitted, and a fit back in the data's units.
#pragma once

#include <vector>

#include "eigennet/eigennetworks.hpp"

namespace eigennet::preprocess {

/// As a regressor, a value x is (x - center) / spread.
struct Scaled : Column {
  double center = 0, spread = 1;

  /// What a unit of theta is in the data's units.
  [[nodiscard]] double unit() const { return family == Family::gaussian ? span : 1; }
};

/// A subject's value is `level + gain * (a typical subject's value - center)`.
struct OwnUnits {
  double level = 0, gain = 1;
};

/// Column j's family and scale. Without `families`, one that has two values is binomial.
Scaled column_of(const Series& series, Index j, const std::vector<Family>& families);

/// Gives every subject each column's mean, and the geometric mean of their standard deviations.
/// Returns subjects x N.
std::vector<OwnUnits> equalise_subjects(Series& series, std::vector<Scaled>& columns);

/// The regression on the standardised lags. A row without them, or without any value, has weight 0.
Problem standardised(const Series& series, const std::vector<Scaled>& columns, Index lags);

/// `bounds` are the subjects' first rows, and the end.
void to_data_units(EigenFit& fit, const std::vector<Scaled>& columns,
                   const std::vector<OwnUnits>& units, const std::vector<Index>& bounds);

}  // namespace eigennet::preprocess
