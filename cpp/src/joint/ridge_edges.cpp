#include "joint/ridge_edges.hpp"

#include <algorithm>
#include <cmath>

#include "joint/edge_tests.hpp"
#include "joint/posterior.hpp"
#include "joint/terms.hpp"
#include "runtime/parallel.hpp"
#include "stats/random.hpp"
#include "stats/stepwise.hpp"

namespace eigennet::joint {
namespace {

constexpr Index targets_together = 24;
// A target with weights of its own is fitted by steps under the shared ones, until a step gains
// less than this for each row. Later rounds go on from there.
constexpr int most_steps = 6;
constexpr double settled_gain = 1e-3;

/// What all targets' fits share.
struct Common {
  Model& model;
  const Terms& terms;
  Matrix gram;
  const Vector& thresholds;
  bool hold;
};

/// A few targets near the networks' part of theta, `at`, as Gaussian responses. A plain target
/// has no use for `at` or `row_curvatures`, so its columns are not set.
struct Working {
  Working(const Common& common, std::vector<Index> some, Matrix at)
      : nodes(std::move(some)),
        at(std::move(at)),
        row_curvatures(this->at.rows(), count_of(nodes)),
        totals(count_of(nodes)),
        curvatures(Vector::Ones(count_of(nodes))) {
    Model& model = common.model;
    const Vector& weights = model.data.row_weights;
    const Vector inverses = weights.cwiseMax(1e-300).cwiseInverse();
    const double total = weights.sum() + 1e-300;
    Matrix responses(weights.size(), count_of(nodes));
    for (Index c = 0; c < responses.cols(); ++c) {
      const auto base = model.base.col(nodes[c]);
      if (model.data.plain[nodes[c]]) {  // the same at any fit
        responses.col(c) = weights.cwiseProduct(model.data.y.col(nodes[c]) - base);
      } else {
        const Expansion near = model.expand(nodes[c], base + this->at.col(c));
        row_curvatures.col(c) = near.curvature;
        curvatures(c) = near.curvature.sum() / total + 1e-300;
        responses.col(c) = weights.cwiseProduct(this->at.col(c)) - near.gradient / curvatures(c);
      }
      if (model.data.intercept) {
        levels.push_back(responses.col(c).sum() / total);
        responses.col(c) -= levels.back() * weights;
      }
      totals(c) = responses.col(c).cwiseAbs2().dot(inverses);
    }
    scores = common.terms.products(responses, model.rank());
  }

  std::vector<Index> nodes;
  Matrix at, row_curvatures, scores;
  Vector totals, curvatures;
  std::vector<double> levels;  ///< by which each intercept should move; or none
};

Working present(const Common& common, const std::vector<Index>& nodes) {
  Matrix at(common.model.data.rows, count_of(nodes));
  for (Index c = 0; c < at.cols(); ++c) {
    if (!common.model.data.plain[nodes[c]])
      at.col(c) = common.model.predictor(nodes[c]) - common.model.base.col(nodes[c]);
  }
  return {common, nodes, std::move(at)};
}

void project_out(const Matrix& directions, VectorOut values) {
  if (directions.cols() > 0) add_ab(values, directions, atb(directions, values), -1);
}

// Sets a target's tested terms, from what the kept ones leave. `back` is what they would have taken
// in the forbidden directions.
void fit_tested(const Common& common, Index node, const Posterior& posterior, const Matrix& back,
                stats::Regression regression, double curvature, bool choose) {
  Model& model = common.model;
  Target& target = model.targets[node];
  const Index testable = posterior.left.cols();
  regression.products = [&](Index column, VectorOut out) {
    out = posterior.left.col(column);
    if (back.cols() > 0) add_abt(out, back, back.row(column));
  };
  if (choose && common.thresholds.size() > 0) {
    regression.squares = posterior.left.diagonal() + back.rowwise().squaredNorm();
    for (Index t = 0; t < testable; ++t) {
      const bool rounding = regression.squares(t) < 1e-12 * common.gram(t, t);
      const bool barred = t >= model.data.columns && !model.options.prior.tested;
      if (rounding || barred || !model.data.allows(t % model.data.columns, node))
        regression.squares(t) = 0;
    }
    regression.most = most_terms(model.counts(node));
    regression.statistic = [&](double gain, double left, Index size) {
      return likelihood_ratio(curvature * gain, model.dispersion(node, curvature * left, size),
                              std::max(model.counts(node) - real(size), 1.0));
    };
    target.terms = stats::stepwise(
        regression, target.terms,
        common.thresholds.head(common.thresholds.size() * testable / model.term_count()));
  }
  const Index size = count_of(target.terms);
  const double weak = model.data.families[node] == Family::gaussian ? 1e-8 : prior_precision;
  Matrix gram(size, size);
  Vector column(testable);
  for (Index e = 0; e < size; ++e) {
    const Index term = target.terms[e];
    regression.products(term, column);
    gram.col(e) = picked(column, target.terms, {0});
    gram(e, e) += weak * common.gram(term, term) / (curvature * model.data.row_weights.sum());
  }
  const Matrix inverse = inverse_symmetric(gram);
  target.coefs = ab(inverse, picked(regression.scores, target.terms, {0}));
  target.covariance = target.dispersion / curvature * inverse;
}

// Fits the working responses, and returns the ridge coefficients.
Matrix solve(const Common& common, const Posterior& posterior, const Working& working,
             const std::vector<Matrix>& forbidden, bool choose) {
  Model& model = common.model;
  const Index kept = posterior.root.cols();
  const Index count = working.scores.cols();
  Matrix white = lower_ab(posterior.root, working.scores.topRows(kept));
  Matrix directions(kept, 0);
  for (Index c = 0; c < count; ++c) {
    const Index node = working.nodes[c];
    if (const auto& draw = model.options.prior.draw) {
      Random random(*draw, node);
      Vector centre = Vector::NullaryExpr(kept, [&] { return random.normal(); });
      solve_lower(posterior.factor, centre);
      const double noise = model.options.dependence * model.targets[node].dispersion;
      white.col(c) += std::sqrt(noise / working.curvatures(c)) * centre;
    }
    project_out(forbidden[node], white.col(c));
    directions.conservativeResize(Eigen::NoChange, directions.cols() + forbidden[node].cols());
    directions.rightCols(forbidden[node].cols()) = forbidden[node];
  }
  const Matrix scores = working.scores.topRows(posterior.seen.cols()) - atb(posterior.seen, white);
  const Matrix back = atb(posterior.seen, directions);
  Matrix coefs = Matrix::Zero(model.ridge_coefs.rows(), count);
  for (Index c = 0, first = 0; c < count; first += forbidden[working.nodes[c++]].cols()) {
    const Index node = working.nodes[c];
    stats::Regression regression;
    regression.scores = scores.col(c);
    regression.total = working.totals(c) - white.col(c).squaredNorm();
    if (!common.hold)
      fit_tested(common, node, posterior, back.middleCols(first, forbidden[node].cols()),
                 std::move(regression), working.curvatures(c), choose);
    const Target& target = model.targets[node];
    for (Index e = 0; e < target.coefs.size(); ++e)
      white.col(c) -= target.coefs(e) * posterior.seen.col(target.terms[e]);
    project_out(forbidden[node], white.col(c));
  }
  coefs.topRows(kept) = lower_atb(posterior.root, white);
  for (Index c = 0; c < count; ++c) {
    const Index node = working.nodes[c];
    for (Index t = 0; t < kept; ++t) {
      if (!model.data.allows(t % model.data.columns, node)) coefs(t, c) = 0;
    }
  }
  return coefs;
}

void fit_targets(const Common& common, const Posterior& posterior,
                 const std::vector<Index>& nodes) {
  Model& model = common.model;
  std::vector<Matrix> forbidden(model.data.nodes);
  for (const Index node : nodes) forbidden[node] = posterior.forbidden(model.data, node);
  Working working = present(common, nodes);
  for (int step = 0; !working.nodes.empty(); ++step) {
    const Matrix coefs = solve(common, posterior, working, forbidden, step == 0);
    const Matrix dense_part = common.terms.times(coefs);
    std::vector<Index> moving;
    for (Index c = 0; c < coefs.cols(); ++c) {
      const Index node = working.nodes[c];
      model.ridge_coefs.col(node) = coefs.col(c);
      model.dense_part.col(node) = dense_part.col(c);
      if (model.data.plain[node] || step == most_steps) continue;
      const double level = working.levels.empty() ? 0 : working.levels[c];
      const Vector change = model.predictor(node) - model.base.col(node) - working.at.col(c);
      const Vector whole = change.array() + level;
      const double share = damped_step(model.data.families[node], whole,
                                       working.curvatures(c) * model.data.row_weights,
                                       working.row_curvatures.col(c));
      model.base.col(node).array() += share * level;
      const double enough = settled_gain * model.counts(node) * model.targets[node].dispersion;
      if (working.row_curvatures.col(c).dot(whole.cwiseAbs2()) <= enough) continue;
      working.at.col(count_of(moving)) = working.at.col(c) + share * change;
      moving.push_back(node);
    }
    if (moving.empty()) break;
    working = Working(common, moving, working.at.leftCols(count_of(moving)));
  }
  for (const Index node : nodes) model.refresh(node);
}

// Runs body(some) over `nodes`, in an even number of groups.
template <class Body>
void in_groups(const Model& model, const std::vector<Index>& nodes, const Body& body) {
  const Index groups = 2 * (1 + count_of(nodes) / (2 * targets_together));
  parallel_pieces(count_of(nodes), 1 + count_of(nodes) / groups, model.monitor,
                  [&](Index first, Index count) {
                    body(std::vector<Index>(nodes.begin() + first, nodes.begin() + first + count));
                  });
}

// Each target's log Bayes factor for `Prior::nodes` against `Prior::change`. The default fit does
// not use that prior.
Vector log_odds_of_wider_prior(const Common& common, const Posterior& usual, const Posterior& loose,
                               const std::vector<Index>& nodes) {
  const Model& model = common.model;
  Vector odds(model.data.nodes);
  const double price =
      loose.factor.diagonal().array().log().sum() - usual.factor.diagonal().array().log().sum();
  in_groups(model, nodes, [&](const std::vector<Index>& some) {
    const Working working = present(common, some);
    const auto left = [&](const Posterior& posterior) {
      Matrix white = ab(posterior.root, working.scores.topRows(posterior.root.cols()));
      for (Index c = 0; c < white.cols(); ++c)
        project_out(posterior.forbidden(model.data, some[c]), white.col(c));
      return Vector((working.totals - white.colwise().squaredNorm().transpose()).cwiseMax(1e-300));
    };
    const Vector gains = left(usual).cwiseQuotient(left(loose)).array().log();
    for (Index c = 0; c < gains.size(); ++c)
      odds(some[c]) = model.counts(some[c]) / 2 * gains(c) / model.options.dependence - price;
  });
  return odds;
}

// An intercept never quite reaches a constant binary or count response, and edges would chase the
// rest.
bool needs_edges(const Data& data, Index node) {
  if (!data.intercept || (data.offsets.size() > 0 && data.families[node] == Family::gaussian))
    return true;
  const Eigen::ArrayXd seen = (data.weights(node).array() > 0).select(data.y.col(node), NAN);
  return seen.maxCoeff<Eigen::PropagateNumbers>() > seen.minCoeff<Eigen::PropagateNumbers>();
}

}  // namespace

void fit_ridge_edges(Model& model, const Vector& thresholds, bool hold) {
  const Data& data = model.data;
  const Prior& prior = model.options.prior;
  const Terms terms(model);
  const Common common{model, terms, terms.gram(), thresholds, hold};
  const bool changes = model.rank() > 1;
  model.ridge_coefs.setZero(prior.keeps_changes() ? model.term_count() : data.columns, data.nodes);
  if (model.dense_part.size() == 0) model.dense_part.setZero(data.rows, data.nodes);
  std::vector<Index> nodes;
  for (Index i = 0; i < data.nodes; ++i) {
    if (needs_edges(data, i)) nodes.push_back(i);
  }
  const auto fit = [&](const Posterior& posterior, const std::vector<Index>& some) {
    in_groups(model, some,
              [&](const std::vector<Index>& few) { fit_targets(common, posterior, few); });
  };
  const Posterior usual(model, common.gram, prior.change);
  if (prior.nodes < prior.change && changes) {
    const Posterior loose(model, common.gram, prior.nodes);
    const Vector odds = log_odds_of_wider_prior(common, usual, loose, nodes);
    const auto few = std::stable_partition(
        nodes.begin(), nodes.end(), [&](Index i) { return odds(i) <= std::log(real(data.nodes)); });
    fit(loose, {few, nodes.end()});
    nodes.erase(few, nodes.end());
  }
  fit(usual, nodes);
}

void apply_ridge_edges(Model& model) {
  if (model.ridge_coefs.size() == 0) return;
  const Terms terms(model);
  model.dense_part.resize(model.data.rows, model.data.nodes);
  parallel_pieces(model.data.nodes, 2 * targets_together, model.monitor,
                  [&](Index first, Index count) {
                    model.dense_part.middleCols(first, count) =
                        terms.times(model.ridge_coefs.middleCols(first, count));
                  });
}

}  // namespace eigennet::joint
