#include "joint/growth.hpp"

#include <algorithm>
#include <cmath>

#include "joint/rotation.hpp"
#include "runtime/parallel.hpp"

namespace eigennet::joint {
namespace {

constexpr Index most_curves = 16;
// A curve is new if the eigenfeatures leave this share of its size.
constexpr double least_new = 0.2;
constexpr Index targets_a_task = 16;

// Calls visit(first, errors) for a few targets at a time, with the errors of each at a mean square
// of 1, and sums the matrices that it returns.
template <class Visit>
Matrix sum_over_targets(const Model& model, const Visit& visit) {
  const Data& data = model.data;
  std::vector<Matrix> sums((data.nodes - 1) / targets_a_task + 1);
  parallel_pieces(data.nodes, targets_a_task, model.monitor, [&](Index first, Index size) {
    Matrix errors(data.rows, size);
    for (Index c = 0; c < size; ++c) {
      errors.col(c) = model.expand(first + c, model.predictor(first + c)).gradient;
      errors.col(c) *= std::sqrt(data.row_weights.sum()) / (errors.col(c).norm() + 1e-100);
    }
    sums[first / targets_a_task] = visit(first, errors);
  });
  for (Index task = 1; task < count_of(sums); ++task) sums[0] += sums[task];
  return sums[0];
}

// Subjects x count: the leading principal components of the subjects' mean scores. A subject's
// product with itself is left out, since it holds that subject's noise.
Matrix subject_contrasts(const Model& model, const Matrix& sources, Index count) {
  const Data& data = model.data;
  const auto ends = bounds_of(model.options.subjects, data.rows);
  Matrix products = sum_over_targets(model, [&](Index first, const Matrix& errors) {
    Matrix scores(data.columns * errors.cols(), count_of(ends) - 1);
    for (Index s = 0; s < scores.cols(); ++s) {
      const Index rows = ends[s + 1] - ends[s];
      Eigen::Map<Matrix>(&scores(0, s), data.columns, errors.cols()) =
          atb(sources.middleRows(ends[s], rows), errors.middleRows(ends[s], rows)) / real(rows);
    }
    for (Index e = 0; e < scores.rows(); ++e) {
      if (!data.allows(e % data.columns, first + e / data.columns)) scores.row(e).setZero();
    }
    return atb(scores, scores);
  });
  products.diagonal().setZero();
  return symmetric_spectrum(products).vectors.leftCols(count);
}

Matrix regime_curves(const Model& model) {
  // Ridge changes start from every visit, even if their eigenfeatures will not jump at them all.
  const Index rows = model.data.rows;
  const bool ridge = model.options.prior.keeps_changes();
  const auto path =
      row_regimes(ridge ? model.options : feature_segments(model.options, rows), rows);
  const Index regimes = *std::max_element(path.begin(), path.end()) + 1;
  Matrix curves = Matrix::Zero(model.data.rows, std::min(regimes, most_curves));
  for (Index k = 0; k < curves.rows(); ++k) curves(k, path[k] % most_curves) = 1;
  return curves;
}

// A constant, the contrasts between subjects, and then slow waves over each subject's own rows. A
// wave across the subjects would make each resemble its neighbours.
Matrix drift_curves(const Model& model, const Matrix& sources) {
  const auto ends = bounds_of(model.options.subjects, model.data.rows);
  const Index between = std::min(count_of(model.options.subjects), most_curves / 2);
  const Matrix contrasts = between > 0 ? subject_contrasts(model, sources, between) : Matrix();
  Matrix curves = Matrix::Ones(model.data.rows, std::min(model.data.rows, most_curves));
  for (Index s = 0; s + 1 < count_of(ends); ++s) {
    const Index rows = ends[s + 1] - ends[s];
    for (Index j = 1; j < curves.cols(); ++j) {
      for (Index k = 0; k < rows; ++k) {
        const double phase = real(j - between) * (real(k) + 0.5) / real(rows);
        curves(ends[s] + k, j) = j <= between ? contrasts(s, j - 1) : std::cos(pi * phase);
      }
    }
  }
  return curves;
}

// What is new in them, orthonormal under `weights`.
Matrix new_curves(const Model& model, const Matrix& curves, const Vector& weights) {
  Matrix all(curves.rows(), model.rank() + curves.cols());
  all << model.features, curves;
  Index count = 0;
  Index old = 0;
  for (Index j = 0; j < all.cols(); ++j) {
    Vector curve = all.col(j);
    const double before = std::sqrt(curve.cwiseAbs2().dot(weights));
    if (count > 0)
      add_ab(curve, all.leftCols(count), atb(all.leftCols(count), curve.cwiseProduct(weights)), -1);
    const double after = std::sqrt(curve.cwiseAbs2().dot(weights));
    if (after > (j < model.rank() ? 1e-6 : least_new) * before) all.col(count++) = curve / after;
    if (j < model.rank()) old = count;
  }
  return all.middleCols(old, count - old);
}

}  // namespace

void add_components(Model& model, Growth kind, Index most) {
  const Data& data = model.data;
  const Matrix sources = model.centred * data.z_scale.cwiseInverse().asDiagonal();
  const Vector weights = sources.rowwise().squaredNorm().cwiseProduct(data.row_weights);
  const bool drift = kind == Growth::drift;
  const Matrix curves =
      new_curves(model, drift ? drift_curves(model, sources) : regime_curves(model),
                 weights / real(data.columns));
  const Index count = curves.cols();
  const Index added = std::min(count, most);
  if (added == 0) return;

  const auto score_products = [&](Index first, const Matrix& errors) {
    Matrix scores(data.columns * errors.cols(), count);  // each entry's z-score along each curve
    for (Index j = 0; j < count; ++j) {
      model.monitor.check();
      Eigen::Map<Matrix>(&scores(0, j), data.columns, errors.cols()) =
          atb(sources, curves.col(j).asDiagonal() * errors);
    }
    // All entries count, and the few that stand out count more.
    Vector emphasis = (scores.rowwise().squaredNorm().array() - 2 * real(count)).max(1.0);
    for (Index e = 0; e < emphasis.size(); ++e) {
      if (!data.allows(e % data.columns, first + e / data.columns)) emphasis(e) = 0;
    }
    return atb(emphasis.asDiagonal() * scores, scores);
  };
  Matrix products =
      count > added ? sum_over_targets(model, score_products) : Matrix::Zero(count, count);
  // Beyond chance, a slower wave is likelier.
  Vector odds = Vector::Ones(count);
  if (drift) odds = Vector::LinSpaced(count, 1, 2).cwiseInverse();
  products.diagonal().array() -= products.trace() / real(count);
  const Spectrum found = symmetric_spectrum(odds.asDiagonal() * products * odds.asDiagonal());
  model.features.conservativeResize(Eigen::NoChange, model.rank() + added);
  model.features.rightCols(added) =
      ab(curves, odds.asDiagonal() * found.vectors.leftCols(added)).colwise().normalized() *
      std::sqrt(real(data.rows));
  model.smoothing = {};
  if (drift) return;
  anchor_changes(model);
  if (model.backbones() == 0) free_first_regime(model);
}

void free_first_regime(Model& model) {
  model.features.col(0) -= model.features.rightCols(model.rank() - 1).rowwise().sum();
}

}  // namespace eigennet::joint
