#include "legacy/shrinkage.hpp"

#include <algorithm>
#include <cmath>

#include "joint/export.hpp"
#include "joint/ridge_edges.hpp"

namespace eigennet::legacy {
namespace {

constexpr double least_change = 0.03;  // of an eigenfeature's size, that the others must leave

// A constant, then orthogonal changes of mean square 1.
Matrix orthogonal_changes(const Matrix& found, const std::vector<Index>& steps, Index most) {
  const Index rows = found.rows();
  Matrix basis = Matrix::Ones(rows, 1);
  for (Index r = 0; r < found.cols() + count_of(steps) && basis.cols() < most; ++r) {
    Vector left = r < found.cols() ? Vector(found.col(r)) : Vector::Zero(rows);
    if (r >= found.cols()) left.tail(rows - steps[r - found.cols()]).setOnes();
    const double size = left.norm();
    add_ab(left, basis, atb(basis, left), -1 / real(rows));
    if (left.norm() <= least_change * size) continue;
    basis.conservativeResize(Eigen::NoChange, basis.cols() + 1);
    basis.rightCols(1) = left.normalized() * std::sqrt(real(rows));
  }
  return basis;
}

}  // namespace

JointFit shrunken(const Data& data, const JointFit& sparse, JointOptions options,
                  const Monitor& monitor) {
  const Shrinkage asked = options.shrinkage.value_or(Shrinkage());
  const Index count = sparse.components.count();
  const Index most = options.most_components > 0 ? options.most_components : count;
  const Matrix found = from_rows(sparse.features, data.rows, count);
  const Matrix basis =
      orthogonal_changes(found, asked.segments ? options.changepoints : std::vector<Index>{}, most);
  options.prior = {};
  options.prior.backbone = asked.backbone;
  if (basis.cols() * data.columns <= joint::most_ridge_terms) options.prior.change = asked.change;
  if (!asked.trend) options.trend_pieces = 0;
  joint::Model model(data, basis, options, monitor);

  const Matrix mix = asked.trust * atb(basis, found) / real(data.rows);
  Matrix centre = Matrix::Zero(model.term_count(), data.nodes);
  for (Index r = 0; r < count; ++r) {
    const Matrix chosen =
        from_rows(sparse.components.dense(r), data.nodes, data.columns).transpose();
    for (Index s = 0; s < basis.cols(); ++s)
      centre.middleRows(s * data.columns, data.columns) += mix(s, r) * chosen;
  }
  take_terms(model, centre);
  for (int round = 0; round < 2; ++round) fit_ridge_edges(model, {}, true);

  JointFit fit;
  fit.iterations = sparse.iterations;
  fit.converged = sparse.converged;
  export_fit(model, {}, fit);
  const double roughest = *std::min_element(sparse.smoothness.begin(), sparse.smoothness.end());
  const Matrix features = from_rows(fit.features, data.rows, basis.cols());
  for (Index r = 0; r < basis.cols(); ++r) {
    if (features.col(r).maxCoeff() > features.col(r).minCoeff()) fit.smoothness[r] = roughest;
  }
  joint::resize_components(fit, most);
  return fit;
}

}  // namespace eigennet::legacy
