#include "joint/shrinkage.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <limits>
#include <numeric>
#include <utility>

#include "joint/evidence.hpp"
#include "joint/export.hpp"
#include "joint/selection.hpp"
#include "linalg/large_inverse.hpp"
#include "runtime/parallel.hpp"

namespace eigennet {
namespace {

constexpr double least_change = 0.03;  // of an eigenfeature's size, that the others must leave
constexpr int most_descents = 25;
constexpr double settled_share = 3e-4;  // of a target's loss, that one more step could gain
constexpr Index targets_together = 24;

JointOptions without_trend(JointOptions options) {
  options.trend_pieces = 0;
  return options;
}

// An intercept never quite reaches a constant binary or count response, and edges would chase the
// rest.
bool needs_edges(const Data& data, Index node) {
  if (!data.intercept || (data.offsets.size() > 0 && data.families[node] == Family::gaussian))
    return true;
  const Vector weights = data.weights(node);
  const double* seen = nullptr;
  for (Index k = 0; k < data.rows; ++k) {
    if (!(weights(k) > 0)) continue;
    if (seen != nullptr && *seen != data.y(k, node)) return true;
    seen = &data.y(k, node);
  }
  return false;
}

}  // namespace

Shrinker::Basis Shrinker::basis_of(const Data& data, const JointFit& sparse, Index most,
                                   const std::vector<Index>& steps) {
  const Index count = sparse.components.count();
  Matrix features = Matrix::Zero(data.rows, count + static_cast<Index>(steps.size()));
  features.leftCols(count) = from_rows(sparse.features, data.rows, count);
  for (Index s = 0; s < features.cols() - count; ++s)
    features.col(count + s).tail(data.rows - steps[s]).setOnes();
  Basis basis{Matrix::Ones(data.rows, 1), {std::numeric_limits<double>::infinity()}};
  for (Index r = 0; r < features.cols() && basis.features.cols() < most; ++r) {
    Vector left = features.col(r);
    add_ab(left, basis.features, atb(basis.features, left), -1 / real(data.rows));
    if (left.norm() <= least_change * features.col(r).norm()) continue;
    basis.features.conservativeResize(Eigen::NoChange, basis.features.cols() + 1);
    basis.features.rightCols(1) = left.normalized() * std::sqrt(real(data.rows));
    basis.smoothness.push_back(
        std::min(basis.smoothness.back(), sparse.smoothness[std::min(r, count - 1)]));
  }
  return basis;
}

Shrinker::Shrinker(const Data& data, const JointFit& sparse, Index most, JointOptions options,
                   Shrinkage form, const Monitor& monitor)
    : options_(form.trend ? std::move(options) : without_trend(std::move(options))),
      basis_(basis_of(data, sparse, most,
                      form.segments ? options_.changepoints : std::vector<Index>{})),
      model_(data, to_rows(basis_.features), options_, monitor),
      terms_(model_),
      start_(model_.base),
      gram_(term_gram(model_, model_.term_count() > most_shrunk ? 1 : rank())),
      curvatures_(data.nodes),
      centre_(Matrix::Zero(model_.term_count(), data.nodes)) {
  const Networks& chosen = sparse.components;
  const Matrix mix =
      atb(model_.features, from_rows(sparse.features, data.rows, chosen.count())) / real(data.rows);
  for (Index r = 0; r < chosen.count(); ++r) {
    for (auto e = chosen.starts[r]; e < chosen.starts[r + 1]; ++e) {
      const Index position = chosen.positions[e];
      for (Index s = 0; s < rank(); ++s) {
        centre_(s * data.columns + position % data.columns, position / data.columns) +=
            mix(s, r) * chosen.values[e];
      }
    }
  }
  for (Index i = 0; i < data.nodes; ++i) {
    const double total = model_.expand(i, start_.col(i)).second.sum();
    curvatures_(i) = std::max(total / std::max(data.row_weights.sum(), 1e-300), 1e-12);
  }
}

void Shrinker::prepare(const Shrinkage& prior) {
  const Data& data = model_.data;
  const Index size = std::isinf(prior.change) ? data.columns : gram_.rows();
  Vector precisions(size);
  for (Index t = 0; t < size; ++t) {
    precisions(t) = (t < data.columns ? prior.backbone : prior.change) *
                    std::pow(data.z_scale(t % data.columns), 2);
  }
  if (precisions_.size() == size && precisions_ == precisions) return;
  precisions_ = precisions;
  Matrix hessian = gram_.topLeftCorner(size, size);
  hessian.diagonal() += precisions;
  inverse_ = large_inverse(std::move(hessian), model_.monitor);
}

// Newton's step if the target had the shared weights and no mask.
Matrix Shrinker::precondition(Matrix gradient, const std::vector<Index>& nodes) const {
  const Data& data = model_.data;
  const Index size = gradient.rows();
  const auto mask = [&](Matrix& values) {
    for (Index c = 0; c < values.cols(); ++c) {
      for (Index j = 0; j < data.columns; ++j) {
        if (data.allows(j, nodes[c])) continue;
        for (Index t = j; t < size; t += data.columns) values(t, c) = 0;
      }
    }
  };
  mask(gradient);
  Matrix step = ab(inverse_, gradient);
  for (Index c = 0; c < step.cols(); ++c) {
    if (data.undirected()) {  // holds the target's own terms at 0
      std::vector<Index> own;
      for (Index t = nodes[c]; t < size; t += data.columns) own.push_back(t);
      const Vector pushes = solve_symmetric(picked(inverse_, own, own), picked(step, own, {c}));
      for (Index r = 0; r < pushes.size(); ++r) step.col(c) -= pushes(r) * inverse_.col(own[r]);
    }
    step.col(c) /= curvatures_(nodes[c]);
  }
  mask(step);
  return step;
}

// Conjugate gradients on a few targets at once, each with its own Newton step along its direction.
// A target leaves when it has settled.
void Shrinker::descend(std::vector<Index> nodes, double trust) {
  const Data& data = model_.data;
  const Index size = precisions_.size();
  auto count = static_cast<Index>(nodes.size());
  Matrix first(data.rows, count);
  Matrix second(data.rows, count);
  Matrix direction = Matrix::Zero(size, count);
  Vector shift = Vector::Zero(count);
  Vector before = Vector::Constant(count, std::numeric_limits<double>::infinity());
  for (int round = 0; round < most_descents && count > 0; ++round) {
    for (Index c = 0; c < count; ++c) {
      const Expansion at = model_.expand(nodes[c], model_.predictor(nodes[c]));
      first.col(c) = at.first;
      second.col(c) = at.second;
      model_.losses(nodes[c]) = at.loss;
    }
    Matrix gradient = terms_.products(first.leftCols(count), size / data.columns);
    for (Index c = 0; c < count; ++c) {
      const Vector moved = coefs_.col(nodes[c]) - trust * centre_.col(nodes[c]);
      gradient.col(c) += curvatures_(nodes[c]) * precisions_.cwiseProduct(moved.head(size));
    }
    const Matrix step = precondition(gradient, nodes);
    Vector slopes(count);
    Index left = 0;
    for (Index c = 0; c < count; ++c) {
      const double pull = first.col(c).sum();
      const double level = data.intercept ? pull / (second.col(c).sum() + 1e-300) : 0;
      const double gain = gradient.col(c).dot(step.col(c)) + level * pull;
      if (round > 0 && gain <= settled_share * model_.losses(nodes[c]) + 1e-12) continue;
      const double kept = before(c) > 0 ? std::min(gain / before(c), 1.0) : 0;
      direction.col(left) = kept * direction.col(c) - step.col(c);
      shift(left) = kept * shift(c) - level;
      slopes(left) = gradient.col(c).dot(direction.col(left)) + shift(left) * pull;
      second.col(left) = second.col(c);
      before(left) = gain;
      nodes[left++] = nodes[c];
    }
    count = left;
    const Matrix changes = terms_.times(direction.leftCols(count));
    bool exact = data.mask.empty();
    for (Index c = 0; c < count; ++c) {
      const Index i = nodes[c];
      const Vector change = changes.col(c).array() + shift(c);
      const double bend = second.col(c).dot(change.cwiseAbs2()) +
                          curvatures_(i) * precisions_.dot(direction.col(c).cwiseAbs2());
      double length = -slopes(c) / (bend + 1e-300);
      if (data.families[i] != Family::gaussian) {  // the quadratic holds only so far
        length /= std::max(1.0, std::abs(length) * change.cwiseAbs().maxCoeff() / 3);
      }
      coefs_.col(i).head(size) += length * direction.col(c);
      model_.hidden.col(i) += length * changes.col(c);
      model_.base.col(i).array() += length * shift(c);
      exact = exact && data.plain[i];
    }
    if (exact) return;
  }
}

Matrix Shrinker::solve(const Shrinkage& prior) {
  const Data& data = model_.data;
  prepare(prior);
  const Matrix last = std::exchange(coefs_, prior.trust * centre_);
  model_.base = start_;
  model_.hidden.resize(data.rows, data.nodes);
  const Index groups = 2 * ((data.nodes + 2 * targets_together - 1) / (2 * targets_together));
  const Index size = (data.nodes + groups - 1) / groups;
  parallel_pieces(data.nodes, size, model_.monitor, [&](Index first, Index count) {
    std::vector<Index> nodes(count);
    std::iota(nodes.begin(), nodes.end(), first);
    for (const Index i : nodes) {
      if (last.size() > 0 && !data.plain[i])  // a plain target takes one step from anywhere
        coefs_.col(i).head(precisions_.size()) = last.col(i).head(precisions_.size());
    }
    model_.hidden.middleCols(first, count) = terms_.times(coefs_.middleCols(first, count));
    for (const Index i : nodes) model_.refresh(i);
    std::vector<Index> moving;
    std::copy_if(nodes.begin(), nodes.end(), std::back_inserter(moving),
                 [&](Index i) { return needs_edges(data, i); });
    descend(std::move(moving), prior.trust);
    for (const Index i : nodes) model_.refresh(i);
  });
  return model_.base + model_.hidden;
}

JointFit Shrinker::finish(Index least) {
  const Data& data = model_.data;
  const Matrix base = model_.base;
  model_.hidden.resize(0, 0);
  const double strict = model_.options.dependence * (4 + std::log(real(model_.term_count())));
  select_edges(model_, strict);  // for the evidence
  model_.base = base;
  for (Index i = 0; i < data.nodes; ++i) {
    Target& target = model_.targets[i];
    target.terms.clear();
    for (Index t = 0; t < model_.term_count(); ++t) {
      // A constant column leaves nothing but rounding.
      if (std::abs(coefs_(t, i)) * data.z_scale(t % data.columns) > 1e-12 * data.y_scale(i))
        target.terms.push_back(t);
    }
    target.coefs = picked(coefs_, target.terms, {i});
  }
  JointFit fit;
  export_factors(model_, basis_.smoothness, fit);
  export_rows(model_, fit);
  Matrix features = Matrix::Zero(data.rows, std::max(least, rank()));
  features.leftCols(rank()) = from_rows(fit.features, data.rows, rank());
  fit.features = to_rows(features);
  fit.components.starts.resize(features.cols() + 1, fit.components.starts.back());
  fit.smoothness.resize(features.cols(), std::numeric_limits<double>::infinity());
  return fit;
}

}  // namespace eigennet
