#include "joint/model.hpp"

#include <algorithm>
#include <iterator>
#include <limits>
#include <set>

#include "families/family.hpp"
#include "joint/modes.hpp"
#include "linalg/kernels.hpp"
#include "runtime/parallel.hpp"

namespace eigennet {

namespace {

std::vector<Index> without_switches(const JointOptions& options) {
  std::vector<Index> rows;
  std::set_difference(options.changepoints.begin(), options.changepoints.end(),
                      options.switches.begin(), options.switches.end(), std::back_inserter(rows));
  return rows;
}

}  // namespace

std::vector<Index> segment_regimes(const JointOptions& options) {
  return options.regimes.empty() ? range(0, count_of(options.changepoints) + 1) : options.regimes;
}

Index count_regimes(const JointOptions& options) {
  const auto regimes = segment_regimes(options);
  return static_cast<Index>(std::set(regimes.begin(), regimes.end()).size());
}

std::vector<Index> row_regimes(const JointOptions& options, Index rows) {
  const auto ends = bounds_of(options.changepoints, rows);
  const auto regimes = segment_regimes(options);
  std::vector<Index> path;
  for (Index s = 0; s < count_of(regimes); ++s) path.resize(ends[s + 1], regimes[s]);
  return path;
}

JointOptions feature_segments(JointOptions options, Index rows) {
  if (options.prior.by_regime || options.switches.empty()) return options;
  const auto path = row_regimes(options, rows);
  options.changepoints = without_switches(options);
  options.switches.clear();
  const auto ends = bounds_of(options.changepoints, rows);
  options.regimes.clear();
  for (Index s = 1; s < count_of(ends); ++s)
    options.regimes.push_back(path[(ends[s - 1] + ends[s]) / 2]);
  return options;
}

JointOptions with_free_levels(JointOptions options) {
  options.level_shifts = union_of(options.level_shifts, options.switches);
  return options;
}

std::vector<Index> row_parts(const Data& data, const JointOptions& options, Index count,
                             Index turns) {
  const auto path = row_regimes(options, data.rows);
  std::vector<Index> sizes(*std::max_element(path.begin(), path.end()) + 1);
  std::vector<Index> parts(data.rows, -1);
  for (Index k = 0; k < data.rows; ++k) {
    if (data.row_weights(k) > 0) parts[k] = sizes[path[k]]++;
  }
  for (Index k = 0; k < data.rows; ++k) {
    if (parts[k] >= 0) parts[k] = parts[k] * turns * count / sizes[path[k]] % count;
  }
  return parts;
}

double safe_share(Family family, VectorIn change, VectorIn assumed, VectorIn second) {
  const double excess = second.dot(change.cwiseAbs2()) / (assumed.dot(change.cwiseAbs2()) + 1e-300);
  // Outside the Gaussian family the quadratic holds only so far.
  const double far = family == Family::gaussian ? 0 : change.cwiseAbs().maxCoeff() / 2;
  return 1 / std::max({1.0, excess, far});
}

Model::Model(const Data& data, Matrix start, JointOptions given, const Monitor& monitor)
    : data(data),
      options(std::move(given)),
      monitor(monitor),
      trend(make_knots(data.times, union_of(without_switches(options), options.level_shifts),
                       options.trend_pieces > 0 ? real(data.rows) / real(options.trend_pieces)
                                                : std::numeric_limits<double>::infinity())),
      storage(std::make_shared<Matrix>(data.z)),
      centred(*storage),
      features(std::move(start)),
      basis(from_rows(options.latent_basis,
                      static_cast<Index>(options.latent_basis.size()) / data.columns, data.columns)
                .transpose()),
      base(Matrix::Zero(data.rows, data.nodes)),
      targets(data.nodes),
      counts(data.nodes),
      losses(data.nodes),
      least_dispersion_(Vector::Zero(data.nodes)) {
  parallel_for(data.intercept ? data.columns : 0, monitor, [&](Index j) {
    auto z = centred.col(j);
    z.array() -= data.z_mean(j);
    z -= trend_step(-z.cwiseProduct(data.row_weights), data.row_weights);
    // What rounding leaves of a column that is all trend must not pass for a signal.
    if (z.cwiseAbs2().dot(data.row_weights) <
        1e-12 * data.z_scale(j) * data.z_scale(j) * data.row_weights.sum()) {
      z.setZero();
    }
  });
  if (basis.cols() > 0) {
    scores_ = ab(centred, basis);
    hidden.setZero(data.rows, data.nodes);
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

double Model::inflation() const {
  const double each = data.row_weights.sum() / real(count_of(options.subjects) + 1);
  return options.dependence * (1 + each / options.prior.subjects);
}

bool Model::has_edges(Index component) const {
  const Index p = data.columns;
  if (dense.rows() > component * p && !dense.middleRows(component * p, p).isZero(0)) return true;
  return std::any_of(targets.begin(), targets.end(), [&](const Target& target) {
    return std::any_of(target.terms.begin(), target.terms.end(),
                       [&](Index term) { return term / p == component; });
  });
}

bool Model::has_changes() const {
  for (Index r = held(); r < rank(); ++r) {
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

Vector Model::combined(const Matrix& parts) const {
  Vector sum = Vector::Zero(data.rows);
  for (Index r = 0; r < rank(); ++r) sum += parts.col(r).cwiseProduct(features.col(r));
  return sum;
}

Vector Model::predictor(Index node) const {
  const Target& target = targets[node];
  Vector theta = base.col(node);
  if (hidden.size() > 0) theta += hidden.col(node);
  if (!target.terms.empty()) theta += combined(parts(centred, target.terms, target.coefs));
  return theta;
}

Matrix Model::predictors() const {
  Matrix all(data.rows, data.nodes);
  parallel_for(data.nodes, monitor, [&](Index i) { all.col(i) = predictor(i); });
  return all;
}

Matrix Model::coefficients() const {
  Matrix all =
      options.prior.modes ? leading_changes(*this) : Matrix::Zero(term_count(), data.nodes);
  if (dense.size() > 0) all.topRows(dense.rows()) += dense;
  for (Index i = 0; i < data.nodes; ++i) {
    for (Index e = 0; e < targets[i].coefs.size(); ++e)
      all(targets[i].terms[e], i) += targets[i].coefs(e);
  }
  return all;
}

Index Model::fixed_size() const {
  Index size = basis.cols();
  for (const Knots& knots : trend) size += data.intercept ? knots.count : 0;
  return size;
}

Expansion Model::expand(Index node, VectorIn theta) const {
  const Vector w = data.weights(node);
  Expansion at{Vector(data.rows), Vector(data.rows)};
  const Family family = data.families[node];
  at.loss =
      data.offsets.size() > 0
          ? family_loss(family, data.shifted(node, theta), data.y.col(node), w, at.first, at.second)
          : family_loss(family, theta, data.y.col(node), w, at.first, at.second);
  if (family == Family::gaussian) return at;
  at.loss += data.constants.col(node).dot(w);
  // Where a response is perfectly separated its curvature vanishes, and with it the evidence for
  // the very edge that separates it. A floor keeps that edge, and only damps Newton's steps.
  const double floor =
      family_traits(family).least_curvature * family_variance(family, data.y_mean(node));
  at.second = at.second.cwiseMax(std::max(floor, 1e-9) * w);
  return at;
}

double Model::dispersion(Index node, double squares, Index size) const {
  const auto traits = family_traits(data.families[node]);
  const double estimate = squares / std::max(counts(node) - real(size), 1.0);
  const double least =
      traits.least_dispersion > 0 ? traits.least_dispersion : least_dispersion_(node);
  return std::clamp(estimate, least, traits.most_dispersion);
}

Vector Model::trend_step(VectorIn first, VectorIn second) const {
  // The slight penalties carry the trend over stretches without data.
  const double slight = 1e-9 * second.mean();
  Vector step(data.rows);
  for (const Knots& knots : trend) {
    if (const Index size = knots.end - knots.begin; knots.count == 1) {
      const double total = second.segment(knots.begin, size).sum() + slight;
      step.segment(knots.begin, size)
          .setConstant(total > 0 ? -first.segment(knots.begin, size).sum() / total : 0);
      continue;
    }
    Normal normal(knots.count, 1);
    normal.add_rows(knots, first, second);
    const Vector values = normal.minimise({{slight, 1e6 * slight, 0}});
    knots.spread(values.data(), 1, step);
  }
  return step;
}

void Model::refresh(Index node) {
  Vector theta = predictor(node);
  Expansion at = expand(node, theta);
  if (data.intercept) {
    const bool gaussian = data.families[node] == Family::gaussian;
    if (!gaussian) {
      const double prior = prior_precision * real(options.trend_pieces) / real(data.rows);
      at.first.array() += prior * (base.col(node).array() - base.col(node).mean());
      at.second.array() += prior;
    }
    Vector step = trend_step(at.first, at.second);
    if (!gaussian) step /= std::max(1.0, step.cwiseAbs().maxCoeff() / 2);
    base.col(node) += step;
    theta += step;
    at = expand(node, theta);
  }
  const Index size = targets[node].coefs.size() + fixed_size();
  const double squares = (at.first.array().square() / at.second.array().max(1e-300)).sum();
  targets[node].dispersion = dispersion(node, squares, size);
  losses(node) = at.loss;
}

void Model::take_networks(const Model& other) {
  dense = other.dense;
  freedom = other.freedom;
  for (Index i = 0; i < data.nodes; ++i) {
    const Target& target = other.targets[i];
    targets[i] = {target.terms, target.coefs, target.loadings, {}, target.dispersion, {}};
    if (basis.cols() > 0) hidden.col(i) = ab(latent_terms(i), target.loadings);
  }
}

void Model::refresh_all() {
  parallel_for(data.nodes, monitor, [&](Index i) { refresh(i); });
}

}  // namespace eigennet
