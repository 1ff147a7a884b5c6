#include "joint/shrinkage.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "joint/evidence.hpp"
#include "joint/export.hpp"
#include "joint/selection.hpp"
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

Matrix Shrinker::apply(const Matrix& coefs) const {
  const Data& data = model_.data;
  Matrix theta = Matrix::Zero(data.rows, data.nodes);
  parallel_pieces(data.rows, 256, model_.monitor, [&](Index first, Index count) {
    for (Index r = 0; r < coefs.rows() / data.columns; ++r) {
      theta.middleRows(first, count) += model_.features.col(r).segment(first, count).asDiagonal() *
                                        ab(model_.centred.middleRows(first, count),
                                           coefs.middleRows(r * data.columns, data.columns));
    }
  });
  return theta;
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
  Matrix factor(size, size);
  cholesky(factor, hessian, 1e-12 * hessian.diagonal());
  inverse_.setIdentity(size, size);
  // The inverse is symmetric, so a block of columns needs only the rows from its own on.
  parallel_pieces(size, 48, model_.monitor, [&](Index first, Index count) {
    const auto corner = factor.bottomRightCorner(size - first, size - first);
    solve_lower(corner, inverse_.block(first, first, size - first, count));
    solve_upper(corner, inverse_.block(first, first, size - first, count));
  });
  mirror_lower(inverse_);
}

// Newton's step if the target had the shared weights and no mask.
Matrix Shrinker::precondition(Matrix gradient) const {
  const Data& data = model_.data;
  const Index size = gradient.rows();
  Matrix step(size, data.nodes);
  parallel_pieces(data.nodes, targets_together, model_.monitor, [&](Index first, Index count) {
    const auto mask = [&](Matrix& values) {
      for (Index i = first; i < first + count; ++i) {
        for (Index t = 0; t < size; ++t)
          values(t, i) = data.allows(t % data.columns, i) ? values(t, i) : 0;
      }
    };
    mask(gradient);
    step.middleCols(first, count) = ab(inverse_, gradient.middleCols(first, count));
    for (Index i = first; i < first + count && data.undirected(); ++i) {
      const auto own = Eigen::seqN(i, size / data.columns, data.columns);
      const Matrix columns = inverse_(Eigen::seqN(0, size), own);
      const Matrix corner = inverse_(own, own);
      const Vector entries = step.col(i)(own);
      add_ab(step.col(i), columns, solve_symmetric(corner, entries), -1);
    }
    mask(step);
  });
  return step * curvatures_.cwiseInverse().asDiagonal();
}

// Conjugate gradients on all targets at once, each with its own Newton step along its direction.
void Shrinker::descend() {
  const Data& data = model_.data;
  const Index size = precisions_.size();
  const bool exact =
      data.mask.empty() && std::count(data.plain.begin(), data.plain.end(), false) == 0;
  Matrix moved = Matrix::Zero(size, data.nodes);
  Matrix direction = moved;
  Matrix first(data.rows, data.nodes);
  Matrix second = first;
  Vector shift = Vector::Zero(data.nodes);
  Vector before = Vector::Constant(data.nodes, std::numeric_limits<double>::infinity());
  for (int round = 0; round < (exact ? 1 : most_descents); ++round) {
    parallel_for(data.nodes, model_.monitor, [&](Index i) {
      const Expansion at = model_.expand(i, model_.predictor(i));
      first.col(i) = at.first;
      second.col(i) = at.second;
      model_.losses(i) = at.loss;
    });
    Matrix gradient = precisions_.asDiagonal() * moved * curvatures_.asDiagonal();
    parallel_pieces(data.nodes, targets_together, model_.monitor, [&](Index i, Index count) {
      for (Index r = 0; r < size / data.columns; ++r) {
        add_atb(gradient.block(r * data.columns, i, data.columns, count), model_.centred,
                model_.features.col(r).asDiagonal() * first.middleCols(i, count));
      }
    });
    const Matrix step = precondition(gradient);
    bool settled = round > 0;
    for (Index i = 0; i < data.nodes; ++i) {
      const double level = data.intercept ? first.col(i).sum() / (second.col(i).sum() + 1e-300) : 0;
      const double gain = gradient.col(i).dot(step.col(i)) + level * first.col(i).sum();
      const double kept = before(i) > 0 ? std::min(gain / before(i), 1.0) : 0;
      direction.col(i) = kept * direction.col(i) - step.col(i);
      shift(i) = kept * shift(i) - level;
      before(i) = gain;
      settled = settled && gain <= settled_share * model_.losses(i) + 1e-12;
    }
    if (settled) break;
    const Matrix change = apply(direction).rowwise() + shift.transpose();
    for (Index i = 0; i < data.nodes; ++i) {
      const double slope = gradient.col(i).dot(direction.col(i)) + shift(i) * first.col(i).sum();
      const double bend = second.col(i).dot(change.col(i).cwiseAbs2()) +
                          curvatures_(i) * precisions_.dot(direction.col(i).cwiseAbs2());
      double length = -slope / (bend + 1e-300);
      if (data.families[i] != Family::gaussian) {  // the quadratic holds only so far
        length /= std::max(1.0, std::abs(length) * change.col(i).cwiseAbs().maxCoeff() / 3);
      }
      moved.col(i) += length * direction.col(i);
      model_.hidden.col(i) += length * (change.col(i).array() - shift(i)).matrix();
      model_.base.col(i).array() += length * shift(i);
    }
  }
  coefs_.topRows(size) += moved;
}

Matrix Shrinker::solve(const Shrinkage& prior) {
  const auto refresh = [&] {
    parallel_for(model_.data.nodes, model_.monitor, [&](Index i) { model_.refresh(i); });
  };
  prepare(prior);
  coefs_ = prior.trust * centre_;
  model_.base = start_;
  model_.hidden = apply(coefs_);
  refresh();
  descend();
  refresh();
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
    target.coefs = coefs_.col(i)(target.terms);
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
