// The search for breaks: planted changes, and what must not matter to it.
#include <cmath>
#include <limits>

#include "support/harness.hpp"
#include "support/samples.hpp"

namespace eigennet::test {
namespace {

constexpr Index nodes = 4;

/// Each node follows the one before it, with a sign that flips every `stay` rows.
Series switching(Index rows, Index stay) {
  Random random(7);
  Series series;
  series.nodes = nodes;
  series.values.assign(rows * nodes, 0);
  for (Index k = 1; k < rows; ++k) {
    const double weight = k / stay % 2 == 0 ? 0.7 : -0.7;
    for (Index i = 0; i < nodes; ++i) {
      series.values[k * nodes + i] =
          weight * series.values[(k - 1) * nodes + (i + 1) % nodes] + random.normal();
    }
  }
  return series;
}

std::vector<Index> rows_of(const BreakFit& fit) {
  std::vector<Index> rows;
  rows.reserve(fit.breaks.size());
  for (const Break& one : fit.breaks) rows.push_back(one.row);
  return rows;
}

TEST(planted_breaks_are_found_named_and_share_their_regimes) {
  const auto fit = find_breaks(switching(360, 120));
  CHECK(fit.breaks.size() == 2);
  Index truth = 0;
  for (const Break& one : fit.breaks) {
    CHECK_AT_MOST(std::abs(static_cast<double>(one.row - (truth += 120))), 4);
    CHECK(one.low <= one.row && one.row <= one.high);
    CHECK(one.lagged && !one.level && one.p_value < 0.01);
  }
  CHECK(fit.regimes[60] == 0 && fit.regimes[180] == 1 && fit.regimes[300] == 0);
  CHECK(find_regimes(switching(360, 120), rows_of(fit)) == fit.regimes);
  CHECK(find_breaks(switching(200, 200)).breaks.empty());
}

TEST(subjects_share_regimes_whatever_their_gains) {
  Series series = switching(720, 90);
  series.subjects = {270, 540, 716};
  for (Index e = 270 * nodes; e < 540 * nodes; ++e) series.values[e] = 9 * series.values[e] + 50;
  const auto fit = find_breaks(series);
  CHECK(fit.short_subjects == std::vector<Index>{3});
  CHECK(fit.probabilities.size() == 2 * fit.regimes.size());
  const auto again = predict_regimes(fit.model, switching(360, 90));
  for (Index k = 45; k < 700; k += 90) {
    CHECK(fit.regimes[k] == k / 90 % 2);
    CHECK(again.regimes[k % 360] == k / 90 % 2);
    CHECK_AT_MOST(1 - fit.probabilities[2 * k + fit.regimes[k]], 0.01);
  }
}

TEST(known_regimes_are_completed) {
  std::vector<Index> known(360, -1);
  for (Index k = 0; k < 180; ++k) known[k] = k < 90 ? 1 : 0;
  const auto fit = learn_regimes(switching(360, 90), known);
  CHECK(fit.regimes[89] == 1 && fit.regimes[90] == 0);
  CHECK(fit.regimes[225] == 1 && fit.regimes[315] == 0);
  known[0] = 3;
  CHECK(refuses("regimes", [&] { learn_regimes(switching(360, 90), known); }));
  RegimeModel damaged = fit.model;
  damaged.moments.pop_back();
  CHECK(refuses("moments", [&] { predict_regimes(damaged, switching(50, 50)); }));
}

TEST(breaks_ignore_units_and_threads) {
  Series series = switching(200, 100);
  const auto fit = find_breaks(series, {}, on_threads(1));
  CHECK(find_breaks(series, {}, on_threads(3)).evidence == fit.evidence);
  for (Index k = 0; k < 200; ++k) series.values[k * nodes] = 1e9 * series.values[k * nodes] - 4e10;
  CHECK(fit.breaks.size() == 1 && rows_of(find_breaks(series)) == rows_of(fit));
}

TEST(awkward_series_are_searched) {
  for (const Index rows : {1, 3, 20, 40, 90}) {
    for (const Index lags : {0, 2}) {
      describe(std::to_string(rows) + " rows, lags " + std::to_string(lags));
      Series series = switching(rows, 45);
      for (Index k = 0; k < rows; ++k) {
        series.values[k * nodes] = 5;
        series.values[k * nodes + 1] = series.values[k * nodes + 2];
        if (k % 3 == 1) series.values[k * nodes + 3] = std::numeric_limits<double>::quiet_NaN();
      }
      if (rows > 3) series.runs = {rows / 2};
      BreakOptions options;
      options.lags = lags;
      const auto fit = find_breaks(series, options);
      CHECK(static_cast<Index>(fit.regimes.size()) == rows);
      CHECK(std::isfinite(dot(fit.evidence, fit.evidence)));
    }
  }
}

TEST(bad_break_options_are_refused) {
  BreakOptions options;
  options.false_alarm = 2;
  CHECK(refuses("false_alarm", [&] { find_breaks(switching(50, 50), options); }));
  Series series = switching(50, 50);
  series.runs = {50};
  CHECK(refuses("runs", [&] { find_breaks(series); }));
}

}  // namespace
}  // namespace eigennet::test
