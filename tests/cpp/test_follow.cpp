// The whole job on a raw table, and following it.
#include <cmath>
#include <stdexcept>

#include "support/harness.hpp"
#include "support/samples.hpp"

namespace eigennet::test {
namespace {

constexpr Index width = 3;
constexpr Index fitted_rows = 200;

/// About a level of 20, each node follows the next one; from row `flip`, with the other sign.
std::vector<double> ring(Index rows, Index flip) {
  Random random(3);
  std::vector<double> values(rows * width, 20);
  for (Index e = width; e < rows * width; ++e) {
    const double source = values[(e / width - 1) * width + (e + 1) % width] - 20;
    values[e] += (e / width < flip ? 0.7 : -0.7) * source + random.normal();
  }
  return values;
}

template <class Call>
bool is_refused(const Call& call) {
  try {
    call();
  } catch (const std::invalid_argument&) {
    return true;
  }
  return false;
}

TEST(a_raw_table_is_fitted_and_followed_to_its_alarm) {
  const auto all = ring(fitted_rows + 100, fitted_rows + 60);
  Series series{width, {all.begin(), all.begin() + fitted_rows * width}, {100}, {}};
  series.values[31] = NAN;
  series.values[60] = series.values[450] = -999;
  EigenOptions options;
  options.n_components = 1;
  options.search.test_constancy = false;
  const EigenFit fit = fit_eigennetworks(series, options);
  CHECK((fit.set_aside == std::vector<Index>{60, 450}));
  const auto network = fit.network(fitted_rows - 1);
  CHECK(std::abs(network[1] - 0.7) < 0.15);
  CHECK(std::abs(fit.intercepts.back() + 20 * (network[6] + network[7] + network[8]) - 20) < 0.5);

  Follower follower(series, fit);
  std::vector<Index> alarms;
  double squares = 0;
  for (Index k = 0; k < 100; ++k) {
    std::vector<double> row(all.begin() + (fitted_rows + k) * width,
                            all.begin() + (fitted_rows + k + 1) * width);
    if (k == 10) row[2] = NAN;
    Follower resumed(follower.state());
    CHECK(is_refused([&] { follower.update({1, HUGE_VAL, 1}); }));
    const Followed& now = follower.update(row);
    CHECK(resumed.update(row).predicted == now.predicted);
    if (k < 60) squares += std::pow(row[0] - now.predicted[0], 2) / 60;
    if (now.alarm) alarms.push_back(now.alarm->row);
  }
  CHECK(squares < 1.5);
  CHECK(alarms.size() == 1 && alarms[0] >= 60);
  auto damaged = follower.state();
  damaged.pop_back();
  CHECK(is_refused([&] { const Follower other(damaged); }));
}

TEST(an_incident_is_found_in_a_table_and_in_a_stream_and_can_be_accepted) {
  auto all = ring(3 * fitted_rows, 3 * fitted_rows);
  for (Index k = 300; k < 3 * fitted_rows; ++k) all[k * width + 1] += k < 304 || k >= 400 ? 30 : 0;
  const auto episodes = find_episodes({width, {all.begin(), all.begin() + 400 * width}, {}, {}});
  CHECK(episodes.size() == 1 && std::abs(episodes[0].start - 300) <= 1 && episodes[0].end < 306);

  const Series series{width, {all.begin(), all.begin() + fitted_rows * width}, {}, {}};
  EigenOptions options;
  options.n_components = 1;
  options.search.test_constancy = false;
  Follower follower(series, fit_eigennetworks(series, options));
  std::vector<Index> alarms;
  for (Index k = fitted_rows; k < 3 * fitted_rows; ++k) {
    if (k == 420) follower.accept();
    const Followed& now = follower.update({all.begin() + k * width, all.begin() + (k + 1) * width});
    if (now.alarm && now.alarm->movers.at(0).node == 1) alarms.push_back(k);
    if (k == 350 || k > 400) CHECK(now.abnormal == (k > 400 && k < 420));
  }
  CHECK((alarms == std::vector<Index>{301, 401}));
}

TEST(a_follower_learns_no_edge_that_the_mask_forbids) {
  const auto all = ring(fitted_rows, fitted_rows);
  const Series series{width, {all.begin(), all.begin() + 100 * width}, {}, {}};
  EigenOptions options;
  options.n_components = 1;
  options.search.test_constancy = false;
  options.search.mask.assign(width * width, 1);
  options.search.mask[1] = 0;
  EigenFit fit = fit_eigennetworks(series, options);
  fit.breaks.model.allowed.clear();  // as the search leaves it for a very wide table
  Follower follower(series, fit);
  for (auto row = all.begin() + 100 * width; row != all.end(); row += width)
    follower.update({row, row + width});
  CHECK(follower.network()[1] == 0);
}

}  // namespace
}  // namespace eigennet::test
