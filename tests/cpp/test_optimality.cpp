// Every route through the solvers ends at a minimiser of the stated problem.
#include <limits>

#include "support/audit.hpp"
#include "support/harness.hpp"
#include "support/samples.hpp"

namespace eigennet::test {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

LocalOptions settings(double alpha, double bandwidth, double slope_ridge = infinity) {
  LocalOptions options;
  options.alpha = alpha;
  options.bandwidth = bandwidth;
  options.slope_ridge = slope_ridge;
  return options;
}

/// Every slope, latent part and solver. The second window starts warm.
void audit_options(const Problem& problem, const std::string& name) {
  const std::vector<Window> windows{{40, 0, problem.rows()}, {41, 0, problem.rows()}};
  std::size_t edges = 0;
  std::int64_t ranks = 0;
  for (const double slope_ridge : {infinity, 0.3, 0.0}) {
    for (const bool latent : {false, true}) {
      for (const Solver solver : {Solver::automatic, Solver::proximal_gradient}) {
        describe(name + ", slope_ridge " + std::to_string(slope_ridge) +
                 (latent ? ", latent" : "") + (solver == Solver::automatic ? "" : ", gradient"));
        LocalOptions options = settings(0.02, 25, slope_ridge);
        options.solver = solver;
        if (latent) options.latent = 0.025;
        const LocalFit fit = fit_and_audit(problem, windows, options);
        edges += fit.networks.values.size();
        ranks += fit.latent.starts.back();
      }
    }
  }
  describe(name);
  CHECK(edges > 0 && ranks > 0);
}

void audit_directions(const std::vector<Family>& families) {
  for (const Index lags : {0, 1, 2}) {
    audit_options(chain({4, lags}, 90, families), "lags " + std::to_string(lags));
  }
}

/// Gaussian columns are fitted from moments and others from rows, so a variant meets each route.
void audit_variant(const std::function<void(Problem&)>& change) {
  for (const Family other : {Family::gaussian, Family::poisson}) {
    for (const Index lags : {0, 1}) {
      Problem problem = chain({4, lags}, 90, {Family::gaussian, other});
      change(problem);
      audit_options(problem, "lags " + std::to_string(lags) +
                                 (other == Family::gaussian ? ", gaussian" : ", mixed"));
    }
  }
}

TEST(gaussian_is_optimal) { audit_directions({Family::gaussian}); }
TEST(binomial_is_optimal) { audit_directions({Family::binomial}); }
TEST(poisson_is_optimal) { audit_directions({Family::poisson}); }
TEST(mixed_families_are_optimal) {
  audit_directions({Family::gaussian, Family::binomial, Family::poisson});
}

TEST(masked_is_optimal) {
  audit_variant([](Problem& problem) {
    problem.mask.assign(problem.shape.size(), 1);
    for (const Index position : {1, 4, 11}) problem.mask[position] = 0;
  });
}

TEST(no_intercept_is_optimal) {
  audit_variant([](Problem& problem) { problem.fit_intercept = false; });
}

TEST(weights_and_uneven_times_are_optimal) {
  audit_variant([](Problem& problem) {
    Random random(2);
    problem.cell_weights.assign(problem.responses.size(), 1);
    for (Index k = 1; k < problem.rows(); ++k) {
      problem.times[k] = problem.times[k - 1] + (k % 7 == 0 ? 0 : 2 * random.uniform());
      problem.row_weights[k] = k % 11 == 0 ? 0 : 0.5 + random.uniform();
      if (k % 5 != 0) continue;
      problem.cell_weights[k * 4 + 1] = 0;
      problem.responses[k * 4 + 1] = -999;
    }
  });
}

// A whole sweep, since sums carried along time could drift or lose a row at a window's edge.
TEST(every_kernel_and_side_is_optimal) {
  const Problem problem = chain({3, 1}, 150);
  for (const Kernel kernel : {Kernel::gaussian, Kernel::epanechnikov, Kernel::tricube}) {
    for (const Side side : {Side::left, Side::center, Side::right}) {
      describe("kernel " + std::to_string(static_cast<int>(kernel)) + ", side " +
               std::to_string(static_cast<int>(side)));
      LocalOptions options = settings(0.1, kernel == Kernel::gaussian ? 12 : 40, 0.5);
      options.kernel = kernel;
      std::vector<Window> windows;
      for (const Window& window : make_windows(problem, side, {110})) {
        if (window.end - window.begin > 5) windows.push_back(window);
      }
      fit_and_audit(problem, windows, options);
    }
  }
}

TEST(windows_in_any_order_are_optimal) {
  const std::vector<Window> windows{{70, 0, 90}, {10.5, 0, 40}, {70, 60, 90}, {20, 0, 90}};
  fit_and_audit(chain({4, 1}, 90), windows, settings(0.05, 8));
  fit_and_audit(chain({4, 1}, 90), windows, settings(0.05, infinity));
}

TEST(penalties_follow_the_reference_size) {
  LocalOptions options = settings(0.05, 10);
  options.reference_size = 100;
  options.latent = 0.08;
  fit_and_audit(chain({4, 1}, 90), {{40, 0, 90}, {40, 0, 41}}, options);
}

TEST(more_regressors_than_rows_is_optimal) {
  const LocalFit fit = fit_and_audit(chain({15, 14}, 45), {{30, 0, 45}}, settings(0.9, 20));
  CHECK(!fit.networks.values.empty());
}

TEST(a_path_is_optimal_at_every_alpha) {
  const Problem problem = chain({5, 2}, 90);
  const std::vector<Window> windows{{30, 0, 90}, {31, 0, 90}, {60, 0, 90}};
  const std::vector<double> alphas{100, 0.2, 0.05, 0};
  LocalOptions options = settings(1, 20);
  options.tol = 1e-8;
  const auto fits = fit_local_path(problem, windows, alphas, options);
  CHECK(fits.size() == alphas.size());
  CHECK(fits.front().networks.values.empty());
  CHECK(fits.back().networks.values.size() == 3 * 50UL);
  for (std::size_t a = 0; a < alphas.size(); ++a) {
    options.alpha = alphas[a];
    for (Index k = 0; k < 3; ++k) {
      CHECK_AT_MOST(audit(problem, windows[k], options, fits[a], k).violation, 1e-6);
    }
  }
}

TEST(a_stretch_of_zeros_spoils_no_later_window) {
  Problem problem = chain({4, 1}, 120);
  for (Index e = 0; e < 4 * 50L; ++e) problem.responses[e] = problem.regressors[e] = 0;
  for (const Solver solver : {Solver::automatic, Solver::proximal_gradient}) {
    LocalOptions options = settings(0.1, 6);
    options.solver = solver;
    options.tol = 1e-7;
    const auto windows = make_windows(problem);
    const LocalFit fit = fit_local(problem, windows, options);
    for (Index k = 0; k < problem.rows(); ++k) {
      CHECK_AT_MOST(audit(problem, windows[k], options, fit, k).violation, 1e-5);
    }
  }
}

TEST(stopping_short_is_reported_and_fails_the_audit) {
  const Problem problem = chain({4, 1}, 90, {Family::poisson});
  const Window window{40, 0, 90};
  LocalOptions options = settings(0.02, 25);
  options.solver = Solver::proximal_gradient;
  options.max_iter = 1;
  const LocalFit fit = fit_local(problem, {window}, options);
  CHECK(fit.iterations.at(0) == 1);
  CHECK(fit.optimality.at(0) > options.tol);
  CHECK(audit(problem, window, options, fit, 0).violation > 1e-3);
}

}  // namespace
}  // namespace eigennet::test
