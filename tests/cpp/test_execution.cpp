// Threads, progress, cancelling and the choice of engine.
#include <cstdlib>
#include <string_view>
#include <thread>

#include "support/harness.hpp"
#include "support/samples.hpp"

namespace eigennet::test {
namespace {

bool identical(const Networks& a, const Networks& b) {
  return a.starts == b.starts && a.positions == b.positions && a.values == b.values;
}

TEST(local_fits_are_identical_for_any_thread_count) {
  for (const Family family : {Family::gaussian, Family::binomial}) {
    for (const bool latent : {false, true}) {
      const Problem problem = chain({5, 1}, 60, {family});
      const auto windows = make_windows(problem);
      LocalOptions options;
      options.slope_ridge = 1;
      options.alpha = 0.05;
      if (latent) options.latent = 0.1;
      const LocalFit one = fit_local(problem, windows, options, on_threads(1));
      CHECK(!one.networks.values.empty());
      for (const int n_jobs : {2, 5}) {
        const LocalFit many = fit_local(problem, windows, options, on_threads(n_jobs));
        CHECK(identical(one.networks, many.networks));
        CHECK(one.latent.left == many.latent.left && one.latent.right == many.latent.right);
        CHECK(one.intercepts == many.intercepts && one.objective == many.objective);
        CHECK(one.iterations == many.iterations);
      }
    }
  }
}

// The products are shared out only above `parallel_entries` in factorisation/stack.cpp. Two strong
// factors let the SVD that starts the fit end after a few passes.
TEST(factors_are_identical_for_any_thread_count) {
  Random random(3);
  Values dense;
  for (Index k = 0; k < 450; ++k) {
    const double level = random.normal();
    const double zigzag = random.normal();
    for (Index e = 0; e < 900; ++e) {
      dense.push_back(level + (e % 2 == 0 ? zigzag : -zigzag) + random.uniform() / 10);
    }
  }
  const Networks networks = compress({30, 1}, dense);
  PrincipalOptions options;
  options.n_components = 2;
  options.max_iter = 3;
  const PrincipalFit one = fit_principal(networks, options, on_threads(1));
  const PrincipalFit many = fit_principal(networks, options, on_threads(3));
  CHECK(!one.components.values.empty());
  CHECK(identical(one.components, many.components) && one.features == many.features);
}

TEST(progress_rises_to_its_total_on_the_calling_thread) {
  const Problem problem = chain({4, 1}, 80);
  const auto caller = std::this_thread::get_id();
  Index last_done = 0;
  Index last_total = 0;
  const auto progress = [&](Index done, Index total) {
    CHECK(std::this_thread::get_id() == caller);
    CHECK(done >= last_done);
    last_done = done;
    last_total = total;
    return true;
  };
  fit_local(problem, make_windows(problem), {}, on_threads(2, progress));
  CHECK(last_done == 80 && last_total == 80);
}

// At this tolerance, a local fit that ignored the request would run until the test timed out.
TEST(a_fit_stops_when_asked) {
  struct Interrupt : std::exception {};
  const Execution declining = on_threads(2, [](Index, Index) { return false; });
  const Execution throwing = on_threads(2, [](Index, Index) -> bool { throw Interrupt(); });
  const Problem problem = chain({8, 1}, 400, {Family::poisson});
  const auto windows = make_windows(problem);
  LocalOptions options;
  options.solver = Solver::proximal_gradient;
  options.tol = 1e-300;
  options.max_iter = 2000000000;
  CHECK(throws<Cancelled>([&] { fit_local(problem, windows, options, declining); }));
  CHECK(throws<Interrupt>([&] { fit_local(problem, windows, options, throwing); }));

  const Networks networks = compress({4, 1}, problem.responses);
  PrincipalOptions endless;
  endless.n_components = 5;
  endless.tol = options.tol;
  endless.max_iter = options.max_iter;
  CHECK(throws<Cancelled>([&] { fit_principal(networks, endless, declining); }));

  CHECK(fit_local(problem, {windows[9]}, {}).networks.count() == 1);
}

TEST(the_engine_suits_the_processor) {
  bool avx2 = false;
#ifdef EIGENNET_HAS_AVX2
  const char* forced = std::getenv("EIGENNET_ISA");
  avx2 = (forced == nullptr || std::string_view(forced) != "generic") &&
         __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
#endif
  CHECK(std::string_view(instruction_set()) == (avx2 ? "avx2" : "generic"));
}

TEST(default_threads_suit_the_build) {
#ifdef EIGENNET_HAS_OPENMP
  CHECK(default_threads() >= 1);
#else
  CHECK(default_threads() == 1);
#endif
}

}  // namespace
}  // namespace eigennet::test
