#include "joint/probability.hpp"

#include <algorithm>
#include <cmath>

namespace eigennet {
namespace {

constexpr Index score_bins = 80;
constexpr double bin_width = 0.1;
// Smaller sizes cannot be told from 0, and would take the spike's place.
constexpr double least_size = 2;
constexpr Index slab_sizes = 8;

}  // namespace

double Probabilities::score(Index node, Index term) const {
  const Data& data = model_.data;
  const Index source = term % data.columns;
  double evidence = model_.targets[node].evidence(term);
  if (data.undirected()) {
    evidence = (evidence + model_.targets[source].evidence(term - source + node)) / 2;
  }
  const double z = std::sqrt(evidence / inflation_);
  return z > 0 ? std::min(z / bin_width, real(score_bins - 1)) : 0;
}

Probabilities::Probabilities(const Model& model) : model_(model), inflation_(model.inflation()) {
  const Data& data = model.data;
  Vector counts = Vector::Zero(score_bins);
  for (Index i = 0; i < data.nodes; ++i) {
    for (Index t = 0; t < model.term_count(); ++t) {
      if (data.allows(t % data.columns, i)) ++counts(std::lround(score(i, t)));
    }
  }
  Matrix densities(score_bins, 1 + slab_sizes);
  for (Index s = 0; s <= slab_sizes; ++s) {
    const double size = s == 0 ? 0 : least_size + real(s - 1);
    for (Index b = 0; b < score_bins; ++b) {
      const double z = real(b) * bin_width;
      densities(b, s) =
          std::exp(-(z - size) * (z - size) / 2) + std::exp(-(z + size) * (z + size) / 2);
    }
  }
  // A few terms' worth of prior keeps both the spike and the slab alive in a small network.
  Vector prior = Vector::Constant(1 + slab_sizes, 1 / real(slab_sizes));
  prior(0) = 4;
  Vector shares = prior;
  for (int round = 0; round < 100; ++round) {
    const Vector pull = atb(densities, counts.cwiseQuotient(ab(densities, shares)));
    shares = shares.cwiseProduct(pull) + prior;
  }
  by_bin_ = 1 - (shares(0) * densities.col(0)).array() / ab(densities, shares).array();
}

double Probabilities::of(Index node, Index term) const {
  const double place = score(node, term);
  const Index bin = std::min(static_cast<Index>(place), score_bins - 2);
  return by_bin_(bin) + (place - real(bin)) * (by_bin_(bin + 1) - by_bin_(bin));
}

}  // namespace eigennet
