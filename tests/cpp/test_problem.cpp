// Building problems and windows, against answers small enough to write out.
#include "support/harness.hpp"
#include "support/samples.hpp"

namespace eigennet::test {
namespace {

TEST(regressors_are_the_stacked_lags) {
  const Values series{1, 2, 3, 4, 5, 6, 7, 8};
  const Problem problem = make_problem(series, {2, 2}, Family::poisson);
  CHECK(problem.responses == series);
  CHECK(Values(problem.regressors.begin() + 8, problem.regressors.end()) ==
        Values{3, 4, 1, 2, 5, 6, 3, 4});
  CHECK(problem.row_weights == Values{0, 0, 1, 1});
  CHECK(problem.times == Values{0, 1, 2, 3});
  CHECK(problem.families == std::vector<Family>(2, Family::poisson));
  CHECK(make_problem(series, {2, 0}).regressors == series);
}

TEST(windows_stay_inside_their_segments) {
  const Problem problem = make_problem({1, 2, 3, 4, 5}, {1, 1});
  const auto bounds = [&](Side side) {
    std::vector<Index> flat;
    for (const Window& window : make_windows(problem, side, {3})) {
      flat.insert(flat.end(), {window.begin, window.end});
    }
    return flat;
  };
  CHECK(bounds(Side::center) == std::vector<Index>{0, 3, 0, 3, 0, 3, 3, 5, 3, 5});
  CHECK(bounds(Side::right) == std::vector<Index>{0, 3, 1, 3, 2, 3, 3, 5, 4, 5});
  // Row 0 has no lag, so its left window reaches to row 1.
  CHECK(bounds(Side::left) == std::vector<Index>{0, 2, 0, 2, 0, 3, 3, 4, 3, 5});
}

TEST(networks_expand_to_dense) {
  const Networks networks = compress({2, 1}, {0, 0, 0, 0, 0, 5, -6, 0});
  CHECK(networks.dense(0) == Values(4));
  CHECK(networks.dense(1) == Values{0, 5, -6, 0});
}

}  // namespace
}  // namespace eigennet::test
