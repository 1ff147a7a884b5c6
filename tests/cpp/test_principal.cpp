// iPALM on stacks with planted factors.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "support/audit.hpp"
#include "support/harness.hpp"
#include "support/samples.hpp"

namespace eigennet::test {
namespace {

constexpr Index rows = 60;
constexpr Index rank = 3;

/// Sparse components with correlated features, which an SVD alone would mix.
struct Planted {
  std::vector<Values> components;
  Values stack;

  Planted(Shape shape, double noise) : components(rank, Values(shape.size())) {
    Random random(4);
    const auto groups = penalty_groups(shape);
    for (std::size_t g = 0; g < groups.size(); ++g) {
      if (g % 7 >= rank) continue;
      const double sign = random.uniform() < 0.5 ? -1 : 1;
      for (const Index e : groups[g]) components[g % 7][e] = sign * (1 + random.uniform());
    }
    for (Index k = 0; k < rows; ++k) {
      Values network(shape.size());
      for (const Values& component : components) {
        const double feature = 0.5 + random.normal();
        for (Index e = 0; e < shape.size(); ++e) network[e] += feature * component[e];
      }
      for (const double value : network) stack.push_back(value + noise * random.normal());
    }
  }
};

Values feature(const PrincipalFit& fit, Index r) {
  Values values(rows);
  for (Index k = 0; k < rows; ++k) values[k] = fit.features.at(k * fit.components.count() + r);
  return values;
}

Values reconstruct(const PrincipalFit& fit) {
  const Index size = fit.components.shape.size();
  Values stack(rows * size);
  for (Index r = 0; r < fit.components.count(); ++r) {
    const Values component = fit.components.dense(r);
    const Values weights = feature(fit, r);
    for (Index e = 0; e < rows * size; ++e) stack[e] += weights[e / size] * component[e % size];
  }
  return stack;
}

TEST(planted_factors_are_recovered) {
  for (const Index lags : {0, 1, 2}) {
    for (const Init init : {Init::svd, Init::random}) {
      describe("lags " + std::to_string(lags) + (init == Init::svd ? ", svd" : ", random"));
      const Shape shape{7, lags};
      const Planted planted(shape, 0.05);
      PrincipalOptions options;
      options.init = init;
      const PrincipalFit fit = fit_principal(compress(shape, planted.stack), options);
      CHECK(fit.converged && fit.components.count() == rank);
      for (const Values& truth : planted.components) {
        Values best(shape.size());
        for (Index r = 0; r < fit.components.count(); ++r) {
          const Values found = fit.components.dense(r);
          if (std::abs(dot(found, truth)) > std::abs(dot(best, truth))) best = found;
        }
        CHECK_AT_MOST(1 - std::abs(dot(best, truth)) / std::sqrt(dot(truth, truth)), 0.01);
        CHECK(std::equal(truth.begin(), truth.end(), best.begin(),
                         [](double a, double b) { return (a == 0) == (b == 0); }));
      }
    }
  }
}

TEST(components_have_a_fixed_order_sign_and_scale) {
  const Shape shape{7, 1};
  const PrincipalFit fit = fit_principal(compress(shape, Planted(shape, 0.05).stack));
  for (Index r = 0; r < rank; ++r) {
    const Values component = fit.components.dense(r);
    const Values weights = feature(fit, r);
    CHECK_AT_MOST(std::abs(dot(component, component) - 1), 1e-12);
    CHECK(std::accumulate(weights.begin(), weights.end(), 0.0) >= 0);
    if (r > 0) CHECK_AT_MOST(dot(weights, weights), dot(feature(fit, r - 1), feature(fit, r - 1)));
  }
}

TEST(without_penalties_an_exact_stack_is_reproduced) {
  const Shape shape{6, 2};
  const Planted planted(shape, 0);
  PrincipalOptions options;
  options.n_components = rank;
  options.alpha = 0;
  options.ridge = 0;
  const PrincipalFit fit = fit_principal(compress(shape, planted.stack), options);
  CHECK_AT_MOST(largest_difference(reconstruct(fit), planted.stack), 1e-8);
  const double energy = dot(planted.stack, planted.stack);
  CHECK_AT_MOST(std::abs(dot(fit.singular_values, fit.singular_values) - energy), 1e-8 * energy);
}

// A ridge on both factors is a nuclear norm on their product: each singular value drops by it.
TEST(a_ridge_alone_reaches_the_known_objective) {
  const Shape shape{2, 1};
  PrincipalOptions options;
  options.n_components = 2;
  options.alpha = 0;
  options.ridge = 1;
  options.tol = 1e-10;
  const PrincipalFit fit = fit_principal(compress(shape, {3, 0, 4, 0, 0, 2, 0, 0}), options);
  CHECK_AT_MOST(largest_difference(fit.singular_values, {5, 2}), 1e-10);
  CHECK_AT_MOST(largest_difference(fit.features, {4, 0, 0, 1}), 1e-7);
  CHECK_AT_MOST(std::abs(fit.objective - (1 + 4 + 1)), 1e-9);
}

TEST(empty_components_have_zero_features) {
  const Shape shape{7, 1};
  PrincipalOptions options;
  options.n_components = 2;
  options.alpha = 1e9;
  for (const Values& stack : {Planted(shape, 0.05).stack, Values(rows * shape.size())}) {
    const PrincipalFit fit = fit_principal(compress(shape, stack), options);
    CHECK(fit.components.count() == 2 && fit.components.values.empty());
    CHECK(fit.features == Values(rows * 2));
  }
}

TEST(factoring_that_stops_short_says_so) {
  const Shape shape{7, 1};
  PrincipalOptions options;
  options.max_iter = 1;
  const PrincipalFit fit = fit_principal(compress(shape, Planted(shape, 0.05).stack), options);
  CHECK(!fit.converged && fit.iterations == 1);
}

}  // namespace
}  // namespace eigennet::test
