// A one-sided paired test of two models' losses on the same held-out blocks.
//
// With d_b the fall in block b's loss, it asks whether sum_b d_b > z sqrt(sum_g n_g var_g(d)). The
// variance is taken within strata g, so a gain may differ between them without being less sure.
#pragma once

#include <algorithm>
#include <cmath>
#include <map>

#include "stats/indices.hpp"

namespace eigennet::stats {

/// A fall of under a millionth of the loss is taken for rounding.
inline bool paired_test(const std::vector<double>& candidate, const std::vector<double>& incumbent,
                        double z, const std::vector<Index>& strata) {
  struct Sums {
    double count = 0, gain = 0, squares = 0;
  };
  std::map<Index, Sums> groups;
  double gain = 0;
  for (Index b = 0; b < count_of(incumbent); ++b) {
    Sums& sums = groups[strata[b]];
    const double own = incumbent[b] - candidate[b];
    sums = {sums.count + 1, sums.gain + own, sums.squares + own * own};
    gain += own - 1e-6 * incumbent[b];
  }
  double variance = 0;
  for (const auto& [stratum, sums] : groups) {
    variance += sums.count > 1
                    ? (sums.count * sums.squares - sums.gain * sums.gain) / (sums.count - 1)
                    : sums.squares;
  }
  return gain > z * std::sqrt(std::max(variance, 0.0));
}

}  // namespace eigennet::stats
