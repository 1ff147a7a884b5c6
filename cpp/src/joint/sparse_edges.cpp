#include "joint/sparse_edges.hpp"

#include <algorithm>
#include <utility>

#include "joint/edge_tests.hpp"
#include "joint/refit.hpp"
#include "joint/terms.hpp"
#include "runtime/parallel.hpp"
#include "stats/stepwise.hpp"

namespace eigennet::joint {
namespace {

constexpr Index columns_together = 12;

/// What the targets' searches share. The plain ones have the terms' products with each other, with
/// each response and with a constant.
struct Shared {
  explicit Shared(const Model& model) : terms(model) {
    const Data& data = model.data;
    const Index plain = std::count(data.plain.begin(), data.plain.end(), true);
    const bool pays = model.term_count() <= gram_limit && 20 * plain >= model.term_count();
    if (!pays || plain < data.nodes) squared = model.centred.cwiseAbs2();
    if (!pays) return;
    gram = terms.gram();
    scores.resize(model.term_count(), data.nodes + 1);
    parallel_pieces(scores.cols(), columns_together, model.monitor, [&](Index first, Index count) {
      Matrix weighted(data.rows, count);
      for (Index c = 0; c < count; ++c) {
        weighted.col(c) = data.row_weights;
        if (first + c < data.nodes)
          weighted.col(c).array() *= remainder_of(model, first + c).array();
      }
      scores.middleCols(first, count) = terms.products(weighted, model.rank());
    });
  }

  [[nodiscard]] Quadratic quadratic(const Model& model, Index node,
                                    std::vector<Index> chosen) const {
    const Data& data = model.data;
    if (!data.plain[node] || gram.size() == 0 || model.basis.cols() > 0)
      return quadratic_of(model, node, std::move(chosen));
    const auto size = count_of(chosen);
    const Index width = size + (data.intercept ? 1 : 0);
    const Vector response = remainder_of(model, node);
    Quadratic out{std::move(chosen), Matrix(width, width), Vector(width),
                  response.cwiseAbs2().dot(data.row_weights)};
    for (Index b = 0; b < size; ++b) {
      for (Index a = 0; a < size; ++a) out.gram(a, b) = gram(out.terms[a], out.terms[b]);
      out.scores(b) = scores(out.terms[b], node);
      if (data.intercept) out.gram(size, b) = out.gram(b, size) = scores(out.terms[b], data.nodes);
    }
    if (data.intercept) {
      out.gram(size, size) = data.row_weights.sum();
      out.scores(size) = response.dot(data.row_weights);
    }
    return out;
  }

  Terms terms;
  Matrix squared, gram, scores;
};

std::vector<Index> search(Model& model, const Shared& shared, Index node,
                          const Vector& thresholds) {
  const Data& data = model.data;
  const Index count = model.term_count();
  const bool plain = data.plain[node] && shared.gram.size() > 0;
  // Newton's working response, less the intercepts, times its weights. A Gaussian one is the same
  // at any fit.
  const bool gaussian = data.families[node] == Family::gaussian;
  const Vector theta = gaussian ? Vector(model.base.col(node)) : model.predictor(node);
  const Expansion at = model.expand(node, theta);
  const Vector response = at.curvature.cwiseProduct(theta - model.base.col(node)) - at.gradient;
  const Matrix forced = forced_terms(model, node, !plain);
  const std::vector<Index>& start = model.targets[node].terms;

  // The columns that are sure to be asked for are multiplied together, which is much faster.
  const Index sure = forced.cols() + (plain ? 0 : count_of(start) + 1);
  Matrix known(count, sure);
  for (Index first = 0; first < sure; first += columns_together) {
    Matrix weighted(data.rows, std::min(columns_together, sure - first));
    for (Index c = first; c < first + weighted.cols(); ++c) {
      if (c < forced.cols()) {
        weighted.col(c - first) = forced.col(c).cwiseProduct(at.curvature);
      } else if (c + 1 < sure) {
        weighted.col(c - first) = model.term(start[c - forced.cols()]).cwiseProduct(at.curvature);
      } else {
        weighted.col(c - first) = response;
      }
    }
    known.middleCols(first, weighted.cols()) = shared.terms.products(weighted, model.rank());
  }

  stats::Regression regression;
  regression.forced = forced.cols();
  regression.most = most_terms(model.counts(node));
  regression.total = (response.array().square() / at.curvature.array().max(1e-300)).sum();
  regression.squares.setZero(count + forced.cols());
  regression.scores.resize(count + forced.cols());
  if (plain) {
    regression.squares.head(count) = shared.gram.diagonal();
    regression.scores.head(count) = shared.scores.col(node);
  } else {
    Eigen::Map<Matrix> table(regression.squares.data(), data.columns, model.rank());
    add_atb(table, shared.squared, at.curvature.asDiagonal() * model.features.cwiseAbs2());
    regression.scores.head(count) = known.col(sure - 1);
  }
  for (Index f = 0; f < forced.cols(); ++f) {
    regression.squares(count + f) = forced.col(f).cwiseAbs2().dot(at.curvature);
    regression.scores(count + f) = forced.col(f).dot(response);
  }
  for (Index j = 0; j < data.columns; ++j) {
    if (data.allows(j, node)) continue;
    for (Index t = j; t < count; t += data.columns) regression.squares(t) = 0;
  }
  regression.products = [&](Index column, VectorOut out) {
    model.monitor.check();
    if (column >= count) {
      out.head(count) = known.col(column - count);
      out.tail(forced.cols()) = atb(forced, forced.col(column - count).cwiseProduct(at.curvature));
      return;
    }
    if (plain) {
      out.head(count) = shared.gram.col(column);
    } else if (const auto old = std::find(start.begin(), start.end(), column); old != start.end()) {
      out.head(count) = known.col(forced.cols() + (old - start.begin()));
    } else {
      out.head(count) =
          shared.terms.products(model.term(column).cwiseProduct(at.curvature), model.rank());
    }
    for (Index f = 0; f < forced.cols(); ++f) out(count + f) = known(column, f);
  };
  regression.statistic = [&](double gain, double left, Index size) {
    const double freedom = std::max(model.counts(node) - real(size), 1.0);
    return likelihood_ratio(gain, model.dispersion(node, left, size), freedom);
  };
  return stats::stepwise(regression, start, thresholds, &model.targets[node].chi_squares);
}

}  // namespace

void select_sparse_edges(Model& model, const Vector& thresholds) {
  const Data& data = model.data;
  const Shared shared(model);
  std::vector<std::vector<Index>> chosen(data.nodes);
  const auto gaussian = [&](Index i) { return data.families[i] == Family::gaussian; };
  const auto each = [&](const std::function<void(Index)>& body) {
    parallel_for(data.nodes, model.monitor, body);
  };
  if (!data.undirected()) {
    return each([&](Index i) {
      chosen[i] = search(model, shared, i, thresholds);
      if (!gaussian(i)) return refit(model, i, chosen[i]);
      refit(model, i, shared.quadratic(model, i, chosen[i]), true);
    });
  }
  each([&](Index i) { chosen[i] = search(model, shared, i, thresholds); });
  add_mirrors(data, chosen);
  std::vector<Quadratic> quadratics(data.nodes);
  each([&](Index i) {
    if (!gaussian(i)) return refit(model, i, chosen[i]);
    quadratics[i] = shared.quadratic(model, i, chosen[i]);
    refit(model, i, quadratics[i], false);
  });
  prune_pairs(data, model.targets, thresholds, chosen);
  each([&](Index i) {
    if (!gaussian(i)) return refit(model, i, chosen[i]);
    quadratics[i].keep(chosen[i]);
    refit(model, i, quadratics[i], true);
  });
}

}  // namespace eigennet::joint
