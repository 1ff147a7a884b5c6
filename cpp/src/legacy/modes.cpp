#include "legacy/modes.hpp"

#include <algorithm>
#include <cmath>

#include "joint/posterior.hpp"
#include "joint/terms.hpp"
#include "runtime/parallel.hpp"

namespace eigennet::legacy {
namespace {

using joint::Model;

// Of a direction's usual variance: what it has left at least, when a change is applied.
constexpr double least_variance = 0.1;

// Less each subject's mean, so that a subject is compared with itself.
Matrix within_subjects(const Model& model, Matrix values) {
  const auto ends = bounds_of(model.options.subjects, model.data.rows);
  for (Index s = 1; s < count_of(ends); ++s) {
    const auto weights = model.data.row_weights.segment(ends[s - 1], ends[s] - ends[s - 1]);
    auto some = values.middleRows(ends[s - 1], weights.size());
    some.rowwise() -= atb(weights, some).row(0) / (weights.sum() + 1e-300);
  }
  return values;
}

// At a mean square of 1, and with all of a subject's series of one size.
Matrix standardised_rows(const Model& model) {
  const Data& data = model.data;
  Matrix rows = model.centred * data.z_scale.cwiseInverse().asDiagonal();
  const auto ends = bounds_of(model.options.subjects, data.rows);
  for (Index s = 1; s < count_of(ends); ++s) {
    auto some = rows.middleRows(ends[s - 1], ends[s] - ends[s - 1]);
    const Vector squares =
        atb(some.cwiseAbs2(), data.row_weights.segment(ends[s - 1], some.rows()));
    some *= (squares.mean() / (squares.array() + 1e-100)).sqrt().matrix().asDiagonal();
  }
  const double squares = rows.rowwise().squaredNorm().dot(data.row_weights) + 1e-100;
  return rows * std::sqrt(data.row_weights.sum() * real(data.columns) / squares);
}

}  // namespace

Matrix leading_changes(const Model& model) {
  const Data& data = model.data;
  const Index p = data.columns;
  const Index count = model.rank() - 1;
  if (count == 0) return Matrix::Zero(p, p);
  const Vector unit = data.z_scale.cwiseInverse();
  const Matrix rows = standardised_rows(model);
  const double used = data.row_weights.sum() + 1e-300;
  const Vector shares = data.row_weights / used;
  const Spectrum modes = symmetric_spectrum(joint::weighted_gram(rows, shares, model.monitor));
  const Vector variances = modes.values.cwiseMax(1e-12 * modes.values(0) + 1e-100);
  const Matrix to_white = modes.vectors * variances.cwiseSqrt().cwiseInverse().asDiagonal();
  // The prior halves the change of the largest mode, and shrinks the others' more. Among those that
  // are larger than one series, a pair whose change passes a test keeps most of it.
  const Eigen::ArrayXXd sizes = abt(variances, variances) / std::pow(variances(0), 2);
  const Index large = (variances.array() > 1).count();
  const double chance = model.inflation() * (real(count) + 4 * std::log(real(p))) / used;

  const Matrix map = orthonormal_map(model);
  const Matrix weights =
      shares.asDiagonal() * within_subjects(model, ab(model.features, map.rightCols(count)));
  std::vector<Matrix> slopes(count);  // of the white modes' covariance, along each curve
  parallel_for(count, model.monitor, [&](Index a) {
    slopes[a] =
        atb(to_white, ab(joint::weighted_gram(rows, weights.col(a), model.monitor), to_white));
  });
  Eigen::ArrayXXd squares = Eigen::ArrayXXd::Constant(large, large, 1e-300);
  for (const Matrix& slope : slopes) squares += slope.topLeftCorner(large, large).array().square();
  Eigen::ArrayXXd kept = sizes / (sizes + 1);
  kept.topLeftCorner(large, large) = kept.topLeftCorner(large, large).max(1 - chance / squares);
  for (Matrix& slope : slopes) slope.array() *= kept;
  // One noise for all targets: a single one's is too unsure, among so many regressors.
  double noise = 0;
  for (Index i = 0; i < p; ++i) noise += model.targets[i].dispersion * unit(i) * unit(i) / real(p);

  // The network is linear in the eigenfeatures, and exact where none or one of them is on.
  Matrix coefs(model.term_count(), p);
  parallel_for(model.rank(), model.monitor, [&](Index r) {
    Matrix covariance = Matrix::Identity(p, p);
    for (Index a = 1; a <= count; ++a)
      covariance += (map(0, a) + (r > 0 ? map(r, a) : 0)) * slopes[a - 1];
    const Spectrum own = symmetric_spectrum(covariance);
    const Vector lost = 1 - own.values.array().max(least_variance).inverse();
    const Matrix axes = ab(to_white, own.vectors);
    Matrix change =
        noise * abt(unit.asDiagonal() * axes * lost.asDiagonal(), data.z_scale.asDiagonal() * axes);
    data.apply_mask(change);
    coefs.middleRows(r * p, p) = change;
  });
  for (Index r = 1; r <= count; ++r) coefs.middleRows(r * p, p) -= coefs.topRows(p);
  return coefs;
}

}  // namespace eigennet::legacy
