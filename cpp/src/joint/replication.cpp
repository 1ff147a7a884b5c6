#include "joint/replication.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "runtime/parallel.hpp"
#include "stats/matching.hpp"

namespace eigennet::joint {
namespace {

// Each row's half, or -1. Each half must have some of the rows at which an eigenfeature is on, so
// the halves take more turns where eigenfeatures move within a regime.
std::vector<Index> halves_of(const Model& model) {
  const Index count = count_regimes(model.options);
  const auto& lengths = model.smoothing.lengths;
  const auto finite = [](double length) { return std::isfinite(length); };
  const bool smooth = model.rank() > count || std::any_of(lengths.begin(), lengths.end(), finite);
  return row_parts(model.data, model.options, 2,
                   smooth ? 3 + 2 * std::max<Index>(model.rank() - count, 0) : 1);
}

// PN x R: the eigennetworks on the standardised scale of `all` rows.
Matrix standardised_components(const Model& model, const Data& all) {
  const Matrix coefs = model.coefficients();
  Matrix flat(all.columns * all.nodes, model.rank());
  for (Index r = 0; r < model.rank(); ++r) {
    Eigen::Map<Matrix> one(&flat(0, r), all.columns, all.nodes);
    one = all.z_scale.asDiagonal() * coefs.middleRows(r * all.columns, all.columns);
    for (Index i = 0; i < all.nodes; ++i)
      one.col(i) /= all.families[i] == Family::gaussian ? all.y_scale(i) : 1;
  }
  return flat;
}

}  // namespace

Vector replication_of(const Model& model, const Matrix& start, const JointOptions& options,
                      const std::function<void(Model&)>& fit) {
  const auto halves = halves_of(model);
  std::array<Matrix, 2> found;
  parallel_for(2, model.monitor, [&](Index half) {
    Data own = model.data;
    for (Index k = 0; k < own.rows; ++k) own.row_weights(k) *= halves[k] == half ? 1 : 0;
    own.set_weights({}, {});
    Model part(own, start, options, model.monitor);
    fit(part);
    found[half] = standardised_components(part, model.data);
  });
  return stats::split_half_agreement(standardised_components(model, model.data), found[0],
                                     found[1]);
}

}  // namespace eigennet::joint
