#include "joint/model.hpp"

#include <algorithm>
#include <limits>

#include "families/family.hpp"
#include "legacy/modes.hpp"
#include "linalg/kernels.hpp"
#include "runtime/parallel.hpp"

namespace eigennet::joint {

double damped_step(Family family, VectorIn change, VectorIn assumed, VectorIn actual) {
  const double excess = actual.dot(change.cwiseAbs2()) / (assumed.dot(change.cwiseAbs2()) + 1e-300);
  // Outside the Gaussian family the quadratic holds only so far.
  const double far = family == Family::gaussian ? 0 : change.cwiseAbs().maxCoeff() / 2;
  return 1 / std::max({1.0, excess, far});
}

Model::Model(const Data& data, Matrix start, JointOptions given, const Monitor& monitor)
    : data(data),
      options(std::move(given)),
      monitor(monitor),
      trend(stats::make_knots(
          data.times,
          union_of(difference_of(options.changepoints, options.switches), options.level_shifts),
          options.trend_pieces > 0 ? real(data.rows) / real(options.trend_pieces)
                                   : std::numeric_limits<double>::infinity())),
      storage(std::make_shared<const Matrix>(detrended_regressors())),
      centred(*storage),
      predicted(data.row_weights),
      features(std::move(start)),
      basis(from_rows(options.latent_basis, count_of(options.latent_basis) / data.columns,
                      data.columns)
                .transpose()),
      base(Matrix::Zero(data.rows, data.nodes)),
      targets(data.nodes),
      counts(data.nodes),
      losses(data.nodes),
      least_dispersion_(Vector::Zero(data.nodes)) {
  if (basis.cols() > 0) {
    scores_ = ab(centred, basis);
    dense_part.setZero(data.rows, data.nodes);
  }
  parallel_for(data.nodes, monitor, [&](Index i) {
    counts(i) = real((data.weights(i).array() > 0).count());
    targets[i].loadings.setZero(basis.cols());
    if (data.intercept) base.col(i).setConstant(family_link(data.families[i], data.y_mean(i)));
    for (int step = 0; step < (data.families[i] == Family::gaussian ? 1 : 3); ++step) refresh(i);
    // A duplicate column is predicted exactly, and would otherwise outvote all the others.
    least_dispersion_(i) = 1e-4 * targets[i].dispersion + 1e-20 * data.y_scale(i) * data.y_scale(i);
    targets[i].dispersion = std::max(targets[i].dispersion, least_dispersion_(i));
  });
}

Matrix Model::detrended_regressors() const {
  Matrix all = data.z;
  parallel_for(data.intercept ? data.columns : 0, monitor, [&](Index j) {
    auto z = all.col(j);
    z.array() -= data.z_mean(j);
    z -= trend_step(-z.cwiseProduct(data.row_weights), data.row_weights);
    // What rounding leaves of a column that is all trend must not pass for a signal.
    if (z.cwiseAbs2().dot(data.row_weights) <
        1e-12 * data.z_scale(j) * data.z_scale(j) * data.row_weights.sum()) {
      z.setZero();
    }
  });
  return all;
}

double Model::inflation() const {
  const double each = data.row_weights.sum() / real(count_of(options.subjects) + 1);
  return options.dependence * (1 + each / options.prior.subjects);
}

bool Model::has_edges(Index component) const {
  const Index p = data.columns;
  if (ridge_coefs.rows() > component * p && !ridge_coefs.middleRows(component * p, p).isZero(0))
    return true;
  return std::any_of(targets.begin(), targets.end(), [&](const Target& target) {
    return std::any_of(target.terms.begin(), target.terms.end(),
                       [&](Index term) { return term / p == component; });
  });
}

bool Model::has_changes() const {
  for (Index r = backbones(); r < rank(); ++r) {
    if (has_edges(r)) return true;
  }
  return false;
}

Matrix Model::latent_terms(Index node) const {
  Matrix terms(data.rows, 0);
  if (basis.cols() == 0) return terms;
  terms = scores_;
  for (Index j = 0; j < data.columns; ++j) {
    if (!data.allows(j, node)) terms.noalias() -= centred.col(j) * basis.row(j);
  }
  return terms;
}

Matrix Model::parts(const Matrix& regressors, const std::vector<Index>& terms,
                    VectorIn coefs) const {
  Matrix table = Matrix::Zero(data.columns, rank());
  for (Index e = 0; e < coefs.size(); ++e) table(terms[e]) = coefs(e);
  Matrix out = Matrix::Zero(data.rows, rank());
  add_sparse_product(out, regressors, table);
  return out;
}

void Model::add_parts(VectorOut theta, const Matrix& parts) const {
  for (Index r = 0; r < rank(); ++r) theta += parts.col(r).cwiseProduct(features.col(r));
}

Vector Model::predictor(Index node) const {
  const Target& target = targets[node];
  Vector theta =
      dense_part.size() > 0 ? Vector(base.col(node) + dense_part.col(node)) : base.col(node);
  if (!target.terms.empty()) add_parts(theta, parts(centred, target.terms, target.coefs));
  return theta;
}

Matrix Model::predictors() const {
  Matrix all(data.rows, data.nodes);
  parallel_for(data.nodes, monitor, [&](Index i) { all.col(i) = predictor(i); });
  return all;
}

Matrix Model::coefficients() const {
  Matrix all =
      options.prior.modes ? legacy::leading_changes(*this) : Matrix::Zero(term_count(), data.nodes);
  if (ridge_coefs.size() > 0) all.topRows(ridge_coefs.rows()) += ridge_coefs;
  for (Index i = 0; i < data.nodes; ++i) {
    for (Index e = 0; e < targets[i].coefs.size(); ++e)
      all(targets[i].terms[e], i) += targets[i].coefs(e);
  }
  return all;
}

Index Model::fixed_size() const {
  Index size = basis.cols();
  for (const stats::Knots& knots : trend) size += data.intercept ? knots.count : 0;
  return size;
}

Expansion Model::expand(Index node, VectorIn theta) const {
  VectorIn w = data.weights(node);
  Expansion at{Vector(data.rows), Vector(data.rows)};
  const Family family = data.families[node];
  at.loss = data.offsets.size() > 0
                ? family_loss(family, data.shifted(node, theta), data.y.col(node), w, at.gradient,
                              at.curvature)
                : family_loss(family, theta, data.y.col(node), w, at.gradient, at.curvature);
  if (family == Family::gaussian) return at;
  at.loss += data.constants.col(node).dot(w);
  // Where a response is perfectly separated its curvature vanishes, and with it the evidence for
  // the very edge that separates it. A floor keeps that edge, and only damps Newton's steps.
  const double floor =
      family_traits(family).least_curvature * family_variance(family, data.y_mean(node));
  at.curvature = at.curvature.cwiseMax(std::max(floor, 1e-9) * w);
  return at;
}

double Model::dispersion(Index node, double squares, Index size) const {
  const auto traits = family_traits(data.families[node]);
  const double estimate = squares / std::max(counts(node) - real(size), 1.0);
  const double least =
      traits.least_dispersion > 0 ? traits.least_dispersion : least_dispersion_(node);
  return std::clamp(estimate, least, traits.most_dispersion);
}

Vector Model::trend_step(VectorIn gradient, VectorIn curvature) const {
  // The slight penalties carry the trend over stretches without data.
  const double slight = 1e-9 * curvature.mean();
  Vector step(data.rows);
  for (const stats::Knots& knots : trend) {
    if (const Index size = knots.end - knots.begin; knots.count == 1) {
      const double total = curvature.segment(knots.begin, size).sum() + slight;
      step.segment(knots.begin, size)
          .setConstant(total > 0 ? -gradient.segment(knots.begin, size).sum() / total : 0);
      continue;
    }
    stats::SplineEquations equations(knots.count, 1);
    equations.add_rows(knots, gradient, curvature);
    const Vector values = equations.minimise({{slight, 1e6 * slight, 0}});
    knots.spread(values.data(), 1, step);
  }
  return step;
}

void Model::refresh(Index node) {
  Vector theta = predictor(node);
  const Index size = targets[node].coefs.size() + fixed_size();
  if (data.families[node] == Family::gaussian) {  // one step is exact, and needs only the residuals
    VectorIn w = data.weights(node);
    Vector errors = data.shifted(node, std::move(theta));
    errors -= data.y.col(node);
    if (data.intercept) {
      const Vector step = trend_step(w.cwiseProduct(errors), w);
      base.col(node) += step;
      errors += step;
    }
    losses(node) = errors.cwiseAbs2().dot(w) / 2;
    targets[node].dispersion = dispersion(node, 2 * losses(node), size);
    return;
  }
  Expansion at = expand(node, theta);
  if (data.intercept) {
    const double prior = prior_precision * real(options.trend_pieces) / real(data.rows);
    at.gradient.array() += prior * (base.col(node).array() - base.col(node).mean());
    at.curvature.array() += prior;
    Vector step = trend_step(at.gradient, at.curvature);
    step /= std::max(1.0, step.cwiseAbs().maxCoeff() / 2);
    base.col(node) += step;
    theta += step;
    at = expand(node, theta);
  }
  const double squares = (at.gradient.array().square() / at.curvature.array().max(1e-300)).sum();
  targets[node].dispersion = dispersion(node, squares, size);
  losses(node) = at.loss;
}

void Model::take_networks(const Model& other) {
  ridge_coefs = other.ridge_coefs;
  smoothing = other.smoothing;
  for (Index i = 0; i < data.nodes; ++i) {
    const Target& target = other.targets[i];
    targets[i] = {target.terms, target.coefs, target.loadings, {}, target.dispersion, {}};
    if (basis.cols() > 0) dense_part.col(i) = ab(latent_terms(i), target.loadings);
  }
}

void Model::refresh_all() {
  parallel_for(data.nodes, monitor, [&](Index i) { refresh(i); });
}

}  // namespace eigennet::joint
