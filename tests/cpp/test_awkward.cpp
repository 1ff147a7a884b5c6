// The whole job on series that no tidy simulation resembles. Under the sanitizers these find reads
// and writes out of bounds; without them, NaN and broken shapes.
#include <algorithm>
#include <array>
#include <cmath>
#include <string>

#include "support/harness.hpp"
#include "support/samples.hpp"

namespace eigennet::test {
namespace {

enum class Flaw : std::uint8_t { heavy_tails, ties, flat_stretch, unit_root, gaps, short_subjects };
constexpr int flaws = 6;

Index below(Random& random, Index count) {
  return static_cast<Index>(random.uniform() * static_cast<double>(count));
}

/// Has the flaw `seed % flaws`, and each other one by chance.
Series awkward(int seed) {
  Random random(seed);
  std::array<bool, flaws> flawed{};
  for (int f = 0; f < flaws; ++f) flawed[f] = f == seed % flaws || random.uniform() < 0.3;
  const auto has = [&](Flaw flaw) { return flawed[static_cast<int>(flaw)]; };
  const Index nodes = 2 + below(random, 3), rows = 70 + below(random, 90);
  Series series{nodes, Values(rows * nodes), {}, {}};
  Values state(nodes);
  for (Index k = 0; k < rows; ++k) {
    // One draw scales the whole row, as a machine's faults do.
    const double size = has(Flaw::heavy_tails) ? std::pow(random.uniform(), -1.5) : 1;
    for (Index i = 0; i < nodes; ++i) {
      state[i] = (has(Flaw::unit_root) ? 0.999 : 0.4) * state[i] + size * random.normal();
      series.values[k * nodes + i] = has(Flaw::ties) ? std::round(state[i] / 2) : state[i];
    }
  }
  const Index first = below(random, rows - 40), frozen = 1 + below(random, nodes);
  for (Index k = first; k < first + 40 && has(Flaw::flat_stretch); ++k)
    std::copy_n(&series.values[first * nodes], frozen, &series.values[k * nodes]);
  if (has(Flaw::short_subjects)) series.subjects = {6, 14, 14 + (rows - 14) / 3};
  for (Index e = 20 * nodes; e < rows * nodes && has(Flaw::gaps); ++e) {
    if (random.uniform() < 0.15 || e / nodes > rows - 6) series.values[e] = NAN;
  }
  return series;
}

bool finite(const Values& values) {
  return std::all_of(values.begin(), values.end(), [](double x) { return std::isfinite(x); });
}

void check_whole_job(int seed) {
  describe("seed " + std::to_string(seed));
  const Series series = awkward(seed);
  EigenOptions options;
  options.search.lags = seed / flaws % 3;
  options.search.random_state = seed;
  options.set_aside = seed % 5 < 2;  // or the extremes would seldom reach the search
  const EigenFit fit = fit_eigennetworks(series, options, on_threads(1));
  const Index rows = series.rows();
  CHECK(static_cast<Index>(fit.features.size()) == rows * fit.components.count());
  CHECK(finite(fit.features) && finite(fit.components.values) && finite(fit.intercepts));
  CHECK(finite(fit.replication) && finite(fit.deviations) && finite(fit.breaks.evidence));
  CHECK(finite(fit.breaks.probabilities) && static_cast<Index>(fit.regimes.size()) == rows);
  Index last = 0;
  for (const Break& one : fit.breaks.breaks) {
    CHECK(last < one.row && one.row < rows && std::isfinite(one.size));
    CHECK(one.p_value >= least_p_value && one.p_value <= 1);
    last = one.row;
  }
  if (!series.subjects.empty() || options.search.lags == 0) return;
  Follower follower(series, fit, {}, on_threads(1));
  for (Index k = 0; k < rows; ++k) {
    const auto row = series.values.begin() + k * series.nodes;
    CHECK(finite(follower.update({row, row + series.nodes}).predicted));
  }
}

TEST(the_whole_job_survives_awkward_series) {
  for (int seed = 0; seed < 10 * flaws; ++seed) check_whole_job(seed);
}

// In these a regime can be left with one row, whose lags cross a jump and which has no weight.
TEST(a_regime_without_weighted_rows_has_a_finite_likelihood) {
  for (const int seed : {207, 1087, 1218, 1248, 1881}) check_whole_job(seed);
}

}  // namespace
}  // namespace eigennet::test
