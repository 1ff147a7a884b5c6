#include "joint/selection.hpp"

#include <algorithm>

#include "joint/evidence.hpp"
#include "joint/refit.hpp"
#include "joint/stepwise.hpp"
#include "runtime/parallel.hpp"

namespace eigennet {
namespace {

constexpr Index gram_limit = 6000;  // terms; past it the shared matrix would take 300 MB

/// The inner products of every term with one weighted column, in term order.
void term_products(const Model& model, VectorIn weighted, VectorOut out) {
  Eigen::Map<Matrix> table(out.data(), model.data.columns, model.rank());
  table.setZero();
  add_atb(table, model.centred, weighted.asDiagonal() * model.features);
}

constexpr Index rows_together = 256;

/// Adds up, piece by piece, add(weighted regressors, first row, rows) where any weight is not 0.
template <class Add>
void over_pieces(const Model& model, const Vector& weights, const Add& add) {
  for (Index k = 0; k < model.data.rows; k += rows_together) {
    model.monitor.check();
    const Index size = std::min(rows_together, model.data.rows - k);
    if (weights.segment(k, size).isZero(0)) continue;
    add(Matrix(weights.segment(k, size).asDiagonal() * model.centred.middleRows(k, size)), k, size);
  }
}

/// What the plain targets share: the terms' products with each other and with each response.
struct Shared {
  explicit Shared(const Model& model) {
    const Data& data = model.data;
    const Index plain = std::count(data.plain.begin(), data.plain.end(), true);
    if (model.term_count() > gram_limit || 20 * plain < model.term_count()) return;
    gram = term_gram(model, model.rank());
    pulls.setZero(model.term_count(), data.nodes);
    const Matrix responses = data.y - model.base;
    parallel_for(model.rank(), model.monitor, [&](Index r) {
      over_pieces(model, data.row_weights.cwiseProduct(model.features.col(r)),
                  [&](const Matrix& weighted, Index k, Index size) {
                    add_atb(pulls.middleRows(r * data.columns, data.columns), weighted,
                            responses.middleRows(k, size));
                  });
    });
  }

  Matrix gram, pulls;
};

std::vector<Index> search(Model& model, const Shared& shared, const Matrix& squared, Index node,
                          double threshold) {
  const Data& data = model.data;
  const Index count = model.term_count();
  const bool plain = data.plain[node] && shared.gram.size() > 0;
  const Vector theta = model.predictor(node);
  const Expansion at = model.expand(node, theta);
  // Newton's working response, less the intercepts, times its weights.
  const Vector response = at.second.cwiseProduct(theta - model.base.col(node)) - at.first;
  const Matrix forced = forced_terms(model, node, !plain);
  Matrix forced_products(count, forced.cols());

  Regression regression;
  regression.forced = forced.cols();
  regression.most = most_terms(model.counts(node));
  regression.total = (response.array().square() / at.second.array().max(1e-300)).sum();
  regression.squares.resize(count + forced.cols());
  regression.pull.resize(count + forced.cols());
  if (plain) {
    regression.squares.head(count) = shared.gram.diagonal();
    regression.pull.head(count) = shared.pulls.col(node);
  } else {
    regression.squares.head(count) =
        atb(squared, at.second.asDiagonal() * model.features.cwiseAbs2()).reshaped();
    term_products(model, response, regression.pull);
  }
  for (Index f = 0; f < forced.cols(); ++f) {
    regression.squares(count + f) = forced.col(f).cwiseAbs2().dot(at.second);
    regression.pull(count + f) = forced.col(f).dot(response);
    term_products(model, forced.col(f).cwiseProduct(at.second), forced_products.col(f));
  }
  for (Index t = 0; t < count; ++t) {
    if (!data.allows(t % data.columns, node)) regression.squares(t) = 0;
  }
  regression.products = [&](Index column, VectorOut out) {
    model.monitor.check();
    if (column >= count) {
      out.head(count) = forced_products.col(column - count);
      out.tail(forced.cols()) = atb(forced, forced.col(column - count).cwiseProduct(at.second));
      return;
    }
    if (plain) {
      out.head(count) = shared.gram.col(column);
    } else {
      term_products(model, model.term(column).cwiseProduct(at.second), out);
    }
    out.tail(forced.cols()) = forced_products.row(column);
  };
  regression.evidence = [&](double gain, double left, Index size) {
    const double freedom = std::max(model.counts(node) - real(size), 1.0);
    return likelihood_ratio(gain, model.dispersion(node, left, size), freedom);
  };
  return stepwise(regression, model.targets[node].terms, threshold, &model.targets[node].evidence);
}

}  // namespace

Matrix term_gram(const Model& model, Index rank) {
  const Index p = model.data.columns;
  Matrix gram = Matrix::Zero(rank * p, rank * p);
  parallel_for(rank * rank, model.monitor, [&](Index task) {
    const Index r = task / rank;
    const Index s = task % rank;
    if (s > r) return;
    const Vector weights = model.data.row_weights.cwiseProduct(model.features.col(r))
                               .cwiseProduct(model.features.col(s));
    over_pieces(model, weights, [&](const Matrix& weighted, Index k, Index size) {
      add_symmetric(gram.block(r * p, s * p, p, p), weighted, model.centred.middleRows(k, size));
    });
    if (s < r) gram.block(s * p, r * p, p, p) = gram.block(r * p, s * p, p, p);
  });
  return gram;
}

void select_edges(Model& model, double threshold) {
  const Data& data = model.data;
  const Shared shared(model);
  const Matrix squared = model.centred.cwiseAbs2();
  std::vector<std::vector<Index>> chosen(data.nodes);
  const auto refit_all = [&] {
    parallel_for(data.nodes, model.monitor, [&](Index i) { refit(model, i, chosen[i]); });
  };
  parallel_for(data.nodes, model.monitor,
               [&](Index i) { chosen[i] = search(model, shared, squared, i, threshold); });
  if (data.undirected()) {
    add_mirrors(data, chosen);
    refit_all();
    prune_pairs(data, model.targets, threshold, chosen);
  }
  refit_all();
}

}  // namespace eigennet
