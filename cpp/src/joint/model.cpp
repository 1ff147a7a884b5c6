#include "joint/model.hpp"

#include <algorithm>
#include <iterator>
#include <limits>

#include "families/family.hpp"
#include "linalg/kernels.hpp"
#include "runtime/parallel.hpp"

namespace eigennet {

namespace {

std::vector<Index> intercept_breaks(const JointOptions& options) {
  std::vector<Index> rows;
  std::set_union(options.changepoints.begin(), options.changepoints.end(),
                 options.level_shifts.begin(), options.level_shifts.end(),
                 std::back_inserter(rows));
  return rows;
}

}  // namespace

std::vector<std::pair<Index, Index>> level_spans(const JointOptions& options, Index rows) {
  std::vector<std::pair<Index, Index>> spans{{0, rows}};
  for (const Index row : intercept_breaks(options)) {
    spans.back().second = row - spans.back().first;
    spans.emplace_back(row, rows - row);
  }
  return spans;
}

void load_terms(const Networks& components, std::vector<Target>& targets) {
  const Index columns = components.shape.columns();
  for (Index r = 0; r < components.count(); ++r) {
    for (auto e = components.starts[r]; e < components.starts[r + 1]; ++e) {
      Target& target = targets[components.positions[e] / columns];
      target.terms.push_back(r * columns + components.positions[e] % columns);
      target.coefs.conservativeResize(target.coefs.size() + 1);
      target.coefs(target.coefs.size() - 1) = components.values[e];
    }
  }
}

Model::Model(const Data& data, const std::vector<double>& start, const JointOptions& options,
             const Monitor& monitor)
    : data(data),
      options(options),
      monitor(monitor),
      trend(make_knots(data.times, intercept_breaks(options),
                       options.trend_pieces > 0 ? real(data.rows) / real(options.trend_pieces)
                                                : std::numeric_limits<double>::infinity())),
      centred(data.z),
      features(from_rows(start, data.rows, static_cast<Index>(start.size()) / data.rows)),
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
  Matrix dense = Matrix::Zero(data.columns, rank());
  for (Index e = 0; e < coefs.size(); ++e) dense(terms[e]) = coefs(e);
  Matrix out = Matrix::Zero(data.rows, rank());
  add_sparse_product(out, regressors, dense);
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

}  // namespace eigennet
