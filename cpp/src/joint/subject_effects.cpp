#include "joint/subject_effects.hpp"

#include <algorithm>
#include <cmath>

#include "families/family.hpp"
#include "joint/deviations.hpp"
#include "runtime/parallel.hpp"
#include "stats/ridge_likelihood.hpp"

namespace eigennet::joint {
namespace {

// An unshrunk step is scaled up by at most the inverse of this.
constexpr double least_retained = 0.1;

// K x P: the regressors' means over the rows in use, between jumps of the level.
Matrix regressor_levels(const Data& data, const JointOptions& options) {
  Matrix levels = Matrix::Zero(data.rows, data.columns);
  const auto bounds = bounds_of(union_of(options.changepoints, options.level_shifts), data.rows);
  for (Index b = 1; b < count_of(bounds) && data.intercept; ++b) {
    const auto weights = data.row_weights.segment(bounds[b - 1], bounds[b] - bounds[b - 1]);
    levels.middleRows(bounds[b - 1], weights.size()).rowwise() =
        atb(weights, data.z.middleRows(bounds[b - 1], weights.size())).row(0) /
        (weights.sum() + 1e-300);
  }
  return levels;
}

// The ridge regression of a subject's residuals, P x N, with the forbidden edges held at 0.
Matrix ridge_solution(const Data& data, const Matrix& inverse, const Matrix& scores) {
  Matrix coefs = ab(inverse, scores);
  hold_forbidden(data, inverse, coefs);
  return coefs;
}

}  // namespace

detail::SubjectEffects subject_effects(const Problem& problem, const JointOptions& options,
                                       const std::vector<double>& predictor,
                                       const std::vector<double>& deviations, bool estimate,
                                       Monitor& monitor) {
  const Data data(problem);
  const auto bounds = bounds_of(options.subjects, data.rows);
  const Index count = count_of(bounds) - 1, p = data.columns, n = data.nodes;
  const Matrix theta = from_rows(predictor, data.rows, n), levels = regressor_levels(data, options);
  const Vector units = data.z_scale.cwiseInverse();
  // On standardised regressors, and the subjects side by side.
  Matrix given = Matrix::Zero(p, count * n);
  if (!deviations.empty())
    given = data.z_scale.asDiagonal() * from_rows(deviations, count * n, p).transpose();

  Matrix gradients(data.rows, n), curvatures(data.rows, n);
  for (Index i = 0; i < n; ++i) {
    family_loss(data.families[i], data.shifted(i, theta.col(i)), data.y.col(i), data.weights(i),
                gradients.col(i), curvatures.col(i));
  }
  std::vector<stats::NormalEquations> sums(count);
  parallel_for(count, monitor, [&](Index s) {
    const auto own = [&](const auto& table) {
      return table.middleRows(bounds[s], bounds[s + 1] - bounds[s]);
    };
    const double rows = own(data.row_weights).sum();
    const Matrix z =
        own(data.row_weights).asDiagonal() * (own(data.z) - own(levels)) * units.asDiagonal();
    // One Newton step's working residuals; for a Gaussian series without gaps, the residuals.
    const Vector scales = rows / own(curvatures).colwise().sum().array().max(1e-3);
    const Matrix y = ab(z, given.middleCols(s * n, n)) - own(gradients) * scales.asDiagonal();
    sums[s] = {atb(z, z), atb(z, y), y.colwise().squaredNorm(), rows};
  });

  detail::SubjectEffects out;
  out.precision = options.prior.subjects;
  const bool multilevel = estimate && data.gaussian && !data.undirected();
  if (multilevel) out.precision = options.dependence * stats::likeliest_precision(sums);
  const Matrix identity = Matrix::Identity(p, p);
  Matrix shrunk = given, unshrunk = given, level_change = Matrix::Zero(data.rows, n);
  parallel_for(count, monitor, [&](Index s) {
    const Matrix& gram = sums[s].gram;
    auto own = shrunk.middleCols(s * n, n);
    if (multilevel) own.setZero();
    if (multilevel && out.precision < Prior::absent)
      own =
          ridge_solution(data, inverse_symmetric(gram + out.precision * identity), sums[s].scores);
    const Index rows = bounds[s + 1] - bounds[s];
    add_ab(level_change.middleRows(bounds[s], rows), levels.middleRows(bounds[s], rows),
           units.asDiagonal() * (given.middleCols(s * n, n) - own));
    // A light ridge fits what the deviation leaves, and is scaled up by what it holds back.
    const Matrix inverse = inverse_symmetric(gram + real(p) * identity);
    const Vector retained = inverse.cwiseProduct(gram).colwise().sum().cwiseMax(least_retained);
    unshrunk.middleCols(s * n, n) =
        own + retained.cwiseInverse().asDiagonal() *
                  ridge_solution(data, inverse, sums[s].scores - ab(gram, own));
  });
  if (out.precision < Prior::absent)
    out.deviations = to_rows((units.asDiagonal() * shrunk).transpose());
  out.unshrunk = to_rows((units.asDiagonal() * unshrunk).transpose());
  out.level_change = to_rows(level_change);
  for (const auto& one : sums) {
    const double squares = one.gram.diagonal().dot(data.z_scale.cwiseAbs2());
    out.spreads.push_back(std::sqrt(squares / real(p) / std::max(one.rows, 1.0)));
    out.rows.push_back(std::lround(one.rows));
  }
  return out;
}

}  // namespace eigennet::joint
