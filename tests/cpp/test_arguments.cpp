// Bad arguments throw std::invalid_argument, with a message that names them.
#include <limits>

#include "support/harness.hpp"
#include "support/samples.hpp"

namespace eigennet::test {
namespace {

constexpr double nan = std::numeric_limits<double>::quiet_NaN();
constexpr double infinity = std::numeric_limits<double>::infinity();

struct Local {
  Problem problem = chain({3, 1}, 20);
  std::vector<Window> windows = make_windows(problem);
  LocalOptions options;
  Execution execution;

  void fit() const { fit_local(problem, windows, options, execution); }
};

struct Principal {
  Networks networks = compress({2, 1}, {1, 2, 0, 0, 0, 3, 4, 0, 5, 0, 0, 6});
  PrincipalOptions options;

  void fit() const { fit_principal(networks, options); }
};

template <class Call>
bool refuses_with(const std::string& word, void (*spoil)(Call&)) {
  Call call;
  return refuses(word, [&] {
    spoil(call);
    call.fit();
  });
}

// Checks that a sound call is refused, naming `word`, after the statements have spoilt it.
#define CHECK_REFUSED(Call, word, ...) \
  CHECK(refuses_with<Call>(word, [](auto& call) { __VA_ARGS__; }))

TEST(bad_problems_are_refused) {
  Local().fit();
  CHECK_REFUSED(Local, "nodes", call.problem.shape.nodes = 0);
  CHECK_REFUSED(Local, "nodes", call.problem.shape.nodes = 100000);
  CHECK_REFUSED(Local, "lags", call.problem.shape.lags = -1);
  CHECK_REFUSED(Local, "responses", call.problem.responses.pop_back());
  CHECK_REFUSED(Local, "regressors", call.problem.regressors.pop_back());
  CHECK_REFUSED(Local, "families", call.problem.families.clear());
  CHECK_REFUSED(Local, "mask", call.problem.mask = {1});
  CHECK_REFUSED(Local, "row_weights", call.problem.row_weights = {1});
  CHECK_REFUSED(Local, "cell_weights", call.problem.cell_weights = {1});
  CHECK_REFUSED(Local, "responses[7]", call.problem.responses[7] = nan);
  CHECK_REFUSED(Local, "regressors[8]", call.problem.regressors[8] = infinity);
  CHECK_REFUSED(Local, "times[5]", call.problem.times[5] = 0);
  CHECK_REFUSED(Local, "row_weights[4]", call.problem.row_weights[4] = -1);
  CHECK_REFUSED(Local, "binomial", call.problem.families[1] = Family::binomial);
  CHECK_REFUSED(Local, "Poisson", call.problem.families[1] = Family::poisson);
  CHECK_REFUSED(Local, "usable", call.problem.row_weights.assign(20, 0));
}

TEST(bad_local_options_are_refused) {
  CHECK_REFUSED(Local, "alpha", call.options.alpha = -1);
  CHECK_REFUSED(Local, "alpha", call.options.alpha = nan);
  CHECK_REFUSED(Local, "bandwidth", call.options.bandwidth = 0);
  CHECK_REFUSED(Local, "bandwidth", call.options.bandwidth = nan);
  CHECK_REFUSED(Local, "slope_ridge", call.options.slope_ridge = nan);
  CHECK_REFUSED(Local, "latent", call.options.latent = -1);
  CHECK_REFUSED(Local, "reference_size", call.options.reference_size = infinity);
  CHECK_REFUSED(Local, "tol", call.options.tol = 0);
  CHECK_REFUSED(Local, "max_iter", call.options.max_iter = 0);
  CHECK_REFUSED(Local, "n_jobs", call.execution.n_jobs = -1);
  const Local sound;
  CHECK(refuses("alphas", [&] { fit_local_path(sound.problem, sound.windows, {}, {}); }));
}

TEST(bad_windows_and_series_are_refused) {
  CHECK_REFUSED(Local, "begin", call.windows[3].begin = -1);
  CHECK_REFUSED(Local, "end", call.windows[3].end = 21);
  CHECK_REFUSED(Local, "end", call.windows[3].end = 0);
  CHECK_REFUSED(Local, "center", call.windows[3].center = nan);
  CHECK_REFUSED(Local, "changepoints", make_windows(call.problem, Side::center, {20}));
  CHECK_REFUSED(Local, "changepoints", make_windows(call.problem, Side::center, {9, 5}));
  CHECK(refuses("series", [] { make_problem({1, 2, 3}, {2, 0}); }));
  CHECK(refuses("rows", [] { make_problem({1, 2}, {2, 1}); }));
}

TEST(bad_principal_arguments_are_refused) {
  Principal().fit();
  CHECK_REFUSED(Principal, "n_components", call.options.n_components = 0);
  CHECK_REFUSED(Principal, "n_components", call.options.n_components = 4);
  CHECK_REFUSED(Principal, "alpha", call.options.alpha = nan);
  CHECK_REFUSED(Principal, "ridge", call.options.ridge = -1);
  CHECK_REFUSED(Principal, "tol", call.options.tol = -1);
  CHECK_REFUSED(Principal, "values[2]", call.networks.values[2] = nan);
  CHECK_REFUSED(Principal, "values", call.networks.values.pop_back());
  CHECK_REFUSED(Principal, "positions", call.networks.positions[1] = 4);
  CHECK_REFUSED(Principal, "positions", call.networks.positions[1] = 0);
  CHECK_REFUSED(Principal, "starts", call.networks.starts[1] = 99);
  CHECK_REFUSED(Principal, "networks", call.networks.starts.clear());
  CHECK(refuses("k is 3", [] { static_cast<void>(Principal().networks.dense(3)); }));
}

}  // namespace
}  // namespace eigennet::test
