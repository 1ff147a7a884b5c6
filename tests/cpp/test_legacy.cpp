// Options that the default fit does not use, and that released programs may.
#include <cmath>

#include "support/harness.hpp"
#include "support/samples.hpp"

namespace eigennet::test {
namespace {

// At the solution of a ridge regression, each slope of the loss is the penalty's.
TEST(shrinkage_without_trust_is_a_ridge_regression) {
  constexpr Index nodes = 5, rows = 200;
  constexpr double precision = 40;
  for (const Index lags : {0, 1}) {
    for (const bool gaps : {false, true}) {
      Problem problem = chain({nodes, lags}, rows);
      problem.cell_weights.assign(rows * nodes, 1);
      for (Index k = 50; k < 70 && gaps; ++k) problem.cell_weights[k * nodes + 2] = 0;
      JointOptions options;
      options.shrinkage = Shrinkage{precision, Prior::absent, 0, false, true};
      const JointFit fit = fit_joint(problem, Values(rows, 1), options);
      const Values network = fit.components.dense(0);
      for (Index e = 0; e < nodes * nodes; ++e) {
        const Index i = e / nodes, j = e % nodes;
        double sum = 0, squares = 0, seen = 0, slope = 0;
        for (Index k = lags; k < rows; ++k) {
          const double z = problem.regressors[k * nodes + j],
                       w = problem.cell_weights[k * nodes + i];
          sum += z, squares += z * z, seen += w;
          slope += w * z * (problem.responses[k * nodes + i] - fit.predictor[k * nodes + i]);
        }
        const double all = rows - lags, variance = squares / all - std::pow(sum / all, 2);
        const double edge = fit.features[0] * network[e];
        if (!allows(problem, i, j)) {
          CHECK(edge == 0);
          continue;
        }
        CHECK_AT_MOST(
            std::abs(slope - precision * variance * seen / all * edge) / (seen * variance),
            gaps && i == 2 ? 0.02 : 1e-8);
      }
    }
  }
}

// Two segments, with an eigenfeature that is on in the second.
JointFit backbone_and_change(const Problem& problem, Prior prior) {
  Values features;
  for (Index k = 0; k < problem.rows(); ++k)
    features.insert(features.end(), {1, 2 * k >= problem.rows() ? 1.0 : 0.0});
  JointOptions options;
  options.changepoints = {problem.rows() / 2};
  options.fixed_features = true;
  options.prior = prior;
  options.prior.backbone = 1;
  options.prior.tested = false;
  return fit_joint(problem, features, options);
}

TEST(the_prior_of_nodes_lets_one_targets_edges_change_more) {
  constexpr Index nodes = 6, rows = 1000;
  Random random(0);
  Values x(rows * nodes);
  for (Index e = 0; e < rows * nodes; ++e) {
    x[e] = random.normal();
    for (Index j = 1; j < nodes && e % nodes == 0 && 2 * e >= rows * nodes; ++j)
      x[e] += 0.4 * x[e - nodes + j];
  }
  Prior prior;
  prior.change = 1e4;
  const Problem problem = make_problem(x, {nodes, 1});
  CHECK_AT_MOST(backbone_and_change(problem, prior).components.dense(1)[1], 0.1);
  prior.nodes = 10;
  const Values change = backbone_and_change(problem, prior).components.dense(1);
  CHECK_AT_MOST(std::abs(change[1] - 0.4), 0.15);
  CHECK_AT_MOST(std::abs(change[nodes + 1]), 0.02);
}

TEST(the_prior_of_modes_shows_a_common_factor_that_appears) {
  constexpr Index nodes = 8, rows = 1000;
  Random random(0);
  Values x;
  for (Index k = 0; k < rows; ++k) {
    const double factor = 2 * k >= rows ? random.normal() : 0;
    for (Index j = 0; j < nodes; ++j) x.push_back(random.normal() + factor);
  }
  Prior prior;
  const Problem problem = make_problem(x, {nodes, 0});
  CHECK(backbone_and_change(problem, prior).components.dense(1) == Values(nodes * nodes));
  prior.modes = true;
  const Values change = backbone_and_change(problem, prior).components.dense(1);
  for (Index e = 0; e < nodes * nodes; ++e)
    CHECK(e / nodes == e % nodes ? change[e] == 0 : change[e] > 0);
}

}  // namespace
}  // namespace eigennet::test
