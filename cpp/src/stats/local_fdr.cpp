#include "stats/local_fdr.hpp"

#include <algorithm>
#include <cmath>

namespace eigennet::stats {
namespace {

constexpr Index score_bins = 80;
constexpr double bin_width = 0.1;
constexpr double least_size = 2;
constexpr Index slab_sizes = 8;

double in_bins(double z) { return z > 0 ? std::min(z / bin_width, real(score_bins - 1)) : 0; }

}  // namespace

LocalFdr::LocalFdr(const std::vector<float>& z_scores) {
  Vector counts = Vector::Zero(score_bins);
  for (const double z : z_scores) ++counts(std::lround(in_bins(z)));
  Matrix densities(score_bins, 1 + slab_sizes);
  for (Index s = 0; s <= slab_sizes; ++s) {
    const double size = s == 0 ? 0 : least_size + real(s - 1);
    for (Index b = 0; b < score_bins; ++b) {
      const double z = real(b) * bin_width;
      densities(b, s) =
          std::exp(-(z - size) * (z - size) / 2) + std::exp(-(z + size) * (z + size) / 2);
    }
  }
  // A Dirichlet prior of a few z-scores keeps every share above 0 in a small network.
  Vector prior = Vector::Constant(1 + slab_sizes, 1 / real(slab_sizes));
  prior(0) = 4;
  Vector shares = prior;
  for (int round = 0; round < 100; ++round) {
    const Vector ratios = atb(densities, counts.cwiseQuotient(ab(densities, shares)));
    shares = shares.cwiseProduct(ratios) + prior;
  }
  by_bin_ = 1 - (shares(0) * densities.col(0)).array() / ab(densities, shares).array();
}

double LocalFdr::non_null_probability(double z) const {
  const double place = in_bins(z);
  const Index bin = std::min(static_cast<Index>(place), score_bins - 2);
  return by_bin_(bin) + (place - real(bin)) * (by_bin_(bin + 1) - by_bin_(bin));
}

}  // namespace eigennet::stats
