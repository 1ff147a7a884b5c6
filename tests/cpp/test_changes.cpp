// The eigennetworks of the correlations, and the contrast of two sides.
#include <cmath>

#include "support/harness.hpp"
#include "support/samples.hpp"

namespace eigennet::test {
namespace {

constexpr Index nodes = 4, rows = 800, stay = 200;

double planted(Index row, double size) { return row / stay % 2 == 0 ? size : -size; }

/// Independent rows. The correlation of the first two series flips its sign every `stay` rows.
Series flipping(double size) {
  Random random(11);
  Series series;
  series.nodes = nodes;
  for (Index k = 0; k < rows; ++k) {
    const double first = random.normal();
    series.values.push_back(first);
    series.values.push_back(planted(k, size) * first +
                            std::sqrt(1 - size * size) * random.normal());
    for (Index j = 2; j < nodes; ++j) series.values.push_back(random.normal());
  }
  return series;
}

TEST(a_flipping_correlation_is_one_component_at_its_true_size) {
  CorrelationOptions options;
  options.changepoints = {200, 400, 600};
  const Series series = flipping(0.6);
  const auto fit = fit_correlations(series, options, on_threads(1));
  CHECK(fit.p_values.size() == 1 && fit.p_values[0] < 0.02 && fit.replication[0] > 0.8);
  double slope = 0;  // of the fitted correlation on the planted one
  for (Index k = 0; k < rows; ++k)
    slope += (fit.mean[1] + fit.features[k] * fit.components[1]) / planted(k, 0.6) / rows;
  CHECK_AT_MOST(std::abs(slope - 1), 0.2);
  CHECK(fit_correlations(series, options, on_threads(3)).features == fit.features);
  const auto again = correlation_features(fit.model, series, options.changepoints);
  CHECK_AT_MOST(largest_difference(again, fit.features), 1e-9);
  CHECK(fit_correlations(flipping(0)).components.empty());
}

TEST(correlations_take_gaps_flat_series_and_tiny_subjects) {
  Series series = flipping(0.6);
  series.subjects = {1, 4, 400};
  series.runs = {2, 50, 51};
  for (Index k = 0; k < rows; ++k) {
    series.values[k * nodes + 2] = 5;
    if (k % 3 == 0 || k > 400) series.values[k * nodes + 3] = NAN;
  }
  CorrelationOptions options;
  options.n_components = 3;
  const auto fit = fit_correlations(series, options);
  CHECK(fit.features.size() == 3 * rows);
  for (const Values* some : {&fit.mean, &fit.components, &fit.features, &fit.replication})
    CHECK(std::isfinite(dot(*some, *some)));
  options.n_components = 7;
  CHECK(refuses("n_components", [&] { fit_correlations(series, options); }));
  options = {};
  options.changepoints = {rows};
  CHECK(refuses("changepoints", [&] { fit_correlations(series, options); }));
}

TEST(a_contrast_finds_the_one_pair_that_differs) {
  const Series series = flipping(0.6);
  std::vector<Index> sides(rows);
  double first_mean = 0;
  for (Index k = 0; k < rows; ++k) {
    sides[k] = k / stay % 2;
    first_mean += sides[k] == 0 ? 2 * series.values[k * nodes] / rows : 0;
  }
  const auto lines = contrast(series, sides, 1);
  CHECK(lines.size() == 4 + 4 + 6 + 16 + 6);
  CHECK_AT_MOST(std::abs(lines[0].first.value - first_mean), 1e-12);
  for (const Difference& line : lines) {
    const bool pair = line.lag == 0 && line.source == 0 && line.target == 1;
    CHECK(pair == (std::abs(line.t) > 4));
    if (pair) CHECK_AT_MOST(std::abs(line.second.value - line.first.value + 1.2), 0.15);
  }
  sides.pop_back();
  CHECK(refuses("sides", [&] { contrast(series, sides, 1); }));
}

}  // namespace
}  // namespace eigennet::test
