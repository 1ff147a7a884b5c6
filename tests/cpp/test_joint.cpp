// The joint fit: its optimality conditions, recomputed here, and planted factors.
#include <cmath>
#include <limits>
#include <string>

#include "support/harness.hpp"
#include "support/samples.hpp"

namespace eigennet::test {
namespace {

constexpr Index rows = 400;
constexpr Index cut = 160;

double mean_of(Family family, double theta) {
  if (family == Family::gaussian) return theta;
  return family == Family::binomial ? 1 / (1 + std::exp(-theta)) : std::exp(theta);
}

/// The header's formula for theta.
Values predictor(const Problem& problem, const JointOptions& options, const JointFit& fit) {
  const Index nodes = problem.shape.nodes;
  const Index columns = problem.shape.columns();
  const Index rank = fit.components.count();
  Values theta = fit.intercepts;
  const auto add = [&](Index k, Index e, double weight) {
    if (!allows(problem, e / columns, e % columns)) return;
    theta[k * nodes + e / columns] += weight * problem.regressors[k * columns + e % columns];
  };
  for (Index r = 0; r < rank; ++r) {
    const Values component = fit.components.dense(r);
    for (Index k = 0; k < rows; ++k) {
      for (Index e = 0; e < nodes * columns; ++e)
        add(k, e, fit.features[k * rank + r] * component[e]);
    }
  }
  for (Index k = 0; k < rows && !options.latent_basis.empty(); ++k) {
    for (Index e = 0; e < nodes * columns; ++e) {
      add(k, e, fit.latent_loadings[e / columns] * options.latent_basis[e % columns]);
    }
  }
  return theta;
}

/// The z-score of the loss's slope along one term of a node's regression: 0 without shrinkage.
template <class Term>
double slope(const Problem& problem, const JointFit& fit, Index node, const Term& term) {
  double sum = 0;
  double squares = 0;
  for (Index k = problem.shape.lags; k < rows; ++k) {
    const Index cell = k * problem.shape.nodes + node;
    const double mean = mean_of(problem.families[node], fit.predictor[cell]);
    const double part = (problem.responses[cell] - mean) * term(k);
    sum += part;
    squares += part * part;
  }
  return std::abs(sum) / std::sqrt(squares);
}

/// The mean of a regressor over the usable rows before the cut, or from it on.
double segment_mean(const Problem& problem, Index column, bool late) {
  const Index begin = late ? cut : problem.shape.lags;
  const Index end = late ? rows : cut;
  double sum = 0;
  for (Index k = begin; k < end; ++k)
    sum += problem.regressors[k * problem.shape.columns() + column];
  return sum / static_cast<double>(end - begin);
}

void audit(const Problem& problem, const JointOptions& options, const JointFit& fit) {
  const Index columns = problem.shape.columns();
  CHECK(!fit.components.values.empty());
  CHECK_AT_MOST(largest_difference(predictor(problem, options, fit), fit.predictor), 1e-9);
  const Values component = fit.components.dense(0);
  for (Index i = 0; i < problem.shape.nodes; ++i) {
    // Outside the Gaussian family a weak prior leaves a trace.
    const double limit = problem.families[i] == Family::gaussian ? 1e-4 : 0.05;
    CHECK_AT_MOST(slope(problem, fit, i, [](Index k) { return k < cut ? 1.0 : 0.0; }), limit);
    CHECK_AT_MOST(slope(problem, fit, i, [](Index k) { return k < cut ? 0.0 : 1.0; }), limit);
    for (Index j = 0; j < columns; ++j) {
      if (component[i * columns + j] == 0) continue;
      CHECK(allows(problem, i, j));
      CHECK(problem.shape.lags > 0 || component[j * columns + i] != 0);
      const double early = segment_mean(problem, j, false);
      const double late = segment_mean(problem, j, true);
      const auto term = [&](Index k) {
        return fit.features[k] * (problem.regressors[k * columns + j] - (k < cut ? early : late));
      };
      CHECK_AT_MOST(slope(problem, fit, i, term), limit);
    }
  }
}

TEST(joint_edges_are_fitted_without_shrinkage) {
  for (const Family family : {Family::gaussian, Family::binomial, Family::poisson}) {
    for (const Index lags : {0, 2}) {
      for (const bool extras : {false, true}) {
        describe("family " + std::to_string(static_cast<int>(family)) + ", lags " +
                 std::to_string(lags) + (extras ? ", mask and latent part" : ""));
        Problem problem = chain({5, lags}, rows, {family, Family::gaussian});
        JointOptions options;
        options.changepoints = {cut};
        options.tol = 1e-8;
        if (extras) {
          problem.mask.assign(problem.shape.size(), 1);
          problem.mask[1] = problem.mask[problem.shape.columns()] = 0;
          options.latent_basis.assign(problem.shape.columns(), 1);
        }
        audit(problem, options, fit_joint(problem, Values(rows, 1), options));
      }
    }
  }
}

constexpr Index ring = 8;

/// Each node follows the next one before the cut, and opposes the one after that from then on.
double planted(Index k, Index i, Index j) {
  if (k < cut) return j == (i + 1) % ring ? 0.6 : 0;
  return j == (i + 2) % ring ? -0.6 : 0;
}

Problem two_rings() {
  Random random(2);
  Values series(rows * ring);
  for (Index e = 0; e < rows * ring; ++e) {
    const Index k = e / ring;
    series[e] = random.normal();
    for (Index j = 0; j < ring && k > 0; ++j) {
      series[e] += planted(k, e % ring, j) * series[(k - 1) * ring + j];
    }
  }
  return make_problem(series, {ring, 1});
}

/// A start that knows neither network: a constant and a ramp.
JointFit fit_rings(int n_jobs) {
  Values start;
  for (Index k = 0; k < rows; ++k) start.insert(start.end(), {1, static_cast<double>(k) / rows});
  JointOptions options;
  options.changepoints = {cut};
  return fit_joint(two_rings(), start, options, on_threads(n_jobs));
}

TEST(joint_fit_separates_planted_networks) {
  const JointFit fit = fit_rings(1);
  CHECK(fit.converged);
  CHECK_AT_MOST(static_cast<double>(fit.components.values.size()), 2 * ring + 2);
  const Values first = fit.components.dense(0);
  const Values second = fit.components.dense(1);
  double squares = 0;
  for (Index k = 0; k < rows; ++k) {
    for (Index e = 0; e < ring * ring; ++e) {
      const double entry = fit.features[2 * k] * first[e] + fit.features[2 * k + 1] * second[e];
      squares += std::pow(entry - planted(k, e / ring, e % ring), 2);
    }
  }
  CHECK_AT_MOST(std::sqrt(squares / (rows * ring * 0.36)), 0.2);
  // The longer regime comes first.
  CHECK(second[1] > 0.2 && first[2] < -0.2);
}

TEST(joint_fits_are_identical_for_any_thread_count) {
  const JointFit one = fit_rings(1);
  const JointFit many = fit_rings(3);
  CHECK(!one.components.values.empty());
  CHECK(one.components.positions == many.components.positions);
  CHECK(one.components.values == many.components.values);
  CHECK(one.features == many.features && one.predictor == many.predictor);
}

TEST(joint_fit_keeps_a_fixed_factor) {
  const Problem problem = two_rings();
  const JointFit free = fit_rings(1);
  JointOptions options;
  options.changepoints = {cut};
  options.fixed_features = true;
  const JointFit edges = fit_joint(problem, free.features, options);
  CHECK(edges.features == free.features);
  CHECK_AT_MOST(largest_difference(edges.components.dense(0), free.components.dense(0)), 0.01);

  options.fixed_features = false;
  options.fixed_components = free.components;
  const JointFit weights = fit_joint(problem, Values(2 * rows, 1), options);
  CHECK(weights.components.values == free.components.values);
  CHECK_AT_MOST(largest_difference(weights.features, free.features), 0.05);
}

/// Of the log posterior, along one edge of a static fit.
double posterior_slope(const Problem& problem, const JointFit& fit, double precision, Index e) {
  const Index columns = problem.shape.columns();
  const auto used = static_cast<double>(rows - problem.shape.lags);
  double sum = 0;
  double mean = 0;
  double squares = 0;
  for (Index k = problem.shape.lags; k < rows; ++k) {
    const Index cell = k * problem.shape.nodes + e / columns;
    const double z = problem.regressors[k * columns + e % columns];
    sum += (problem.responses[cell] - fit.predictor[cell]) * z;
    mean += z / used;
    squares += z * z / used;
  }
  return sum - precision * (squares - mean * mean) * fit.features[0] * fit.components.dense(0)[e];
}

TEST(a_backbone_is_the_posterior_mode) {
  for (const Index lags : {0, 2}) {
    Problem problem = chain({5, lags}, rows);
    problem.mask.assign(problem.shape.size(), 1);
    problem.mask[1] = problem.mask[problem.shape.columns()] = 0;
    JointOptions options;
    options.prior.backbone = 3;
    options.false_edge_rate = 1e-200;  // so that no edge is tested
    const JointFit fit = fit_joint(problem, Values(rows, 1), options);
    CHECK_AT_MOST(largest_difference(predictor(problem, options, fit), fit.predictor), 1e-9);
    const Index columns = problem.shape.columns();
    for (Index e = 0; e < problem.shape.size(); ++e) {
      const bool allowed = allows(problem, e / columns, e % columns);
      CHECK(allowed == (fit.components.dense(0)[e] != 0));
      if (allowed) CHECK_AT_MOST(std::abs(posterior_slope(problem, fit, 3, e)), 1e-6);
    }
  }
}

TEST(every_part_of_the_prior_is_in_the_predictor) {
  for (const Family family : {Family::gaussian, Family::poisson}) {
    const Problem problem = chain({5, 0}, rows, {family});
    Values start;
    for (Index k = 0; k < rows; ++k) start.insert(start.end(), {1, k < cut ? 0.0 : 1.0});
    JointOptions options;
    options.changepoints = {100, cut, 300};
    options.subjects = {300};
    options.regimes = {0, 0, 1, 1};
    options.prior = {50, 500, 100, family == Family::gaussian, true, 200, 1};
    options.replicate = true;
    const JointFit fit = fit_joint(problem, start, options);
    Values theta = predictor(problem, options, fit);
    for (Index k = 0; k < rows; ++k) {
      for (Index e = 0; e < 25; ++e) {
        theta[k * 5 + e / 5] +=
            fit.deviations[(k < 300 ? 0 : 25) + e] * problem.regressors[k * 5 + e % 5];
      }
    }
    CHECK_AT_MOST(largest_difference(theta, fit.predictor), 1e-9);
    CHECK(fit.replication.size() == 2 && fit.replication[0] > 0.3);
  }
}

TEST(joint_fit_names_bad_arguments) {
  const Problem problem = chain({3, 1}, 30);
  const auto refused = [&](const std::string& word, const auto& spoil) {
    Values start(30, 1);
    JointOptions options;
    spoil(start, options);
    return refuses(word, [&] { fit_joint(problem, start, options); });
  };
  CHECK(refused("features", [](Values& start, JointOptions&) { start.pop_back(); }));
  CHECK(refused("features", [](Values& start, JointOptions&) {
    start[3] = std::numeric_limits<double>::quiet_NaN();
  }));
  CHECK(refused("changepoints", [](Values&, JointOptions& o) { o.changepoints = {9, 9}; }));
  CHECK(refused("level_shifts", [](Values&, JointOptions& o) { o.level_shifts = {30}; }));
  CHECK(refused("false_edge_rate", [](Values&, JointOptions& o) { o.false_edge_rate = 0; }));
  CHECK(refused("dependence", [](Values&, JointOptions& o) { o.dependence = 0.5; }));
  CHECK(refused("trend_pieces", [](Values&, JointOptions& o) { o.trend_pieces = -1; }));
  CHECK(refused("subjects", [](Values&, JointOptions& o) { o.subjects = {9}; }));
  CHECK(refused("regimes", [](Values&, JointOptions& o) { o.regimes = {0, 1}; }));
  CHECK(refused("precision", [](Values&, JointOptions& o) { o.prior.change = 0; }));
  CHECK(refused("backbone", [](Values&, JointOptions& o) { o.prior.modes = true; }));
  CHECK(refused("latent_basis", [](Values&, JointOptions& o) { o.latent_basis = {1, 1}; }));
  CHECK(refused("latent_loadings", [](Values&, JointOptions& o) { o.latent_loadings = {1, 1}; }));
  CHECK(refused("fixed_components", [](Values&, JointOptions& o) {
    o.fixed_components = compress({2, 1}, {1, 0, 0, 1});
  }));
}

}  // namespace
}  // namespace eigennet::test
