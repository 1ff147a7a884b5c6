#include "joint/posterior.hpp"

#include <algorithm>
#include <cmath>

#include "joint/terms.hpp"
#include "runtime/parallel.hpp"

namespace eigennet::joint {

Matrix orthonormal_map(const Model& model) {
  Vector weights = model.data.row_weights;
  if (model.options.prior.by_regime) {  // or a rare regime would be allowed a larger change
    const auto path = row_regimes(model.options, model.data.rows);
    Vector totals = Vector::Constant(*std::max_element(path.begin(), path.end()) + 1, 1e-300);
    for (Index k = 0; k < weights.size(); ++k) totals(path[k]) += weights(k);
    for (Index k = 0; k < weights.size(); ++k) weights(k) /= totals(path[k]);
  }
  const Matrix weighted =
      (weights / (weights.sum() + 1e-300)).cwiseSqrt().asDiagonal() * model.features;
  Matrix curves = weighted;
  orthonormalise(curves);
  Matrix factor = atb(weighted, curves);
  Matrix map = Matrix::Identity(model.rank(), model.rank());
  for (Index r = 0; r < model.rank(); ++r) {
    if (factor(r, r) > 1e-6 * weighted.col(r).norm()) continue;
    factor(r, r) = 1;
    map(r, r) = 0;
  }
  solve_upper(factor, map);
  return map;
}

Posterior::Posterior(const Model& model, const Matrix& gram, double change) {
  const Index p = model.data.columns;
  const Index count = change < Prior::absent ? model.rank() : 1;
  constexpr Index root_columns = 48;
  const Matrix map = orthonormal_map(model);
  const auto each_block = [&](const auto& visit) {
    for (Index a = 0; a < count; ++a) {
      const double precision = a < model.backbones() ? model.options.prior.backbone : change;
      for (Index r = 0; r <= a; ++r)
        visit(a * p, r * p, Vector(map(r, a) / std::sqrt(precision) / model.data.z_scale.array()));
    }
  };
  root.setZero(count * p, count * p);
  seen.setZero(count * p, gram.cols());
  each_block([&](Index a, Index r, const Vector& scales) {
    root.block(a, r, p, p).diagonal() = scales;
    seen.middleRows(a, p) += scales.asDiagonal() * gram.middleRows(r, p);
  });
  Matrix hessian = Matrix::Identity(count * p, count * p);
  each_block([&](Index a, Index r, const Vector& scales) {
    hessian.middleCols(a, p) += seen.middleCols(r, p) * scales.asDiagonal();
  });
  factor.resizeLike(hessian);
  cholesky(factor, hessian, 1e-14 * hessian.diagonal());
  parallel_pieces(root.cols(), root_columns, model.monitor, [&](Index first, Index size) {
    const Index below = root.rows() - first;
    solve_lower(factor.bottomRightCorner(below, below), root.block(first, first, below, size));
  });
  const bool later_terms =
      std::any_of(model.targets.begin(), model.targets.end(), [p](const Target& target) {
        return std::any_of(target.terms.begin(), target.terms.end(),
                           [p](Index t) { return t >= p; });
      });
  const Index testable = model.options.prior.tested || later_terms ? gram.cols() : p;
  seen.conservativeResize(Eigen::NoChange, testable);
  left = gram.topLeftCorner(testable, testable);
  parallel_pieces(testable, rows_together, model.monitor, [&](Index first, Index size) {
    solve_lower(factor, seen.middleCols(first, size));
  });
  parallel_pieces(left.cols(), rows_together, model.monitor, [&](Index first, Index size) {
    const Index below = left.rows() - first;
    add_atb(left.block(first, first, below, size), seen.rightCols(below),
            seen.middleCols(first, size), -1);
  });
  mirror_lower(left);
}

Matrix Posterior::forbidden(const Data& data, Index node) const {
  std::vector<Index> terms;
  for (Index t = 0; t < root.cols(); ++t) {
    if (!data.allows(t % data.columns, node)) terms.push_back(t);
  }
  Matrix directions(root.rows(), count_of(terms));
  for (Index c = 0; c < directions.cols(); ++c) directions.col(c) = root.col(terms[c]);
  orthonormalise(directions);
  return directions;
}

}  // namespace eigennet::joint
