#include "changepoint/search_data.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/parallel.hpp"
#include "stats/least_squares.hpp"
#include "tables/steps.hpp"

namespace eigennet::changepoint {
namespace {

// Fewer rows say next to nothing about a covariance, and are better called outliers. A short `stay`
// lowers this as far as a quarter.
constexpr Index shortest_visit = 16;
// Caps on the work: a segment costs the square of the series, and the cube of the components with
// their lags.
constexpr Index most_series = 256;
constexpr Index most_components = 40;
// Between these, a component needs about so many rows of the cohort for each of its edges, and of
// each subject for its baseline.
constexpr Index fewest_components = 20;
constexpr Index rows_per_edge = 9;

Matrix shared_axes(const std::vector<Table>& tables, Index count) {
  if (tables.size() == 1) return stats::principal_axes(tables[0].values, count);
  const Index nodes = tables[0].values.cols();
  Matrix products = Matrix::Zero(nodes, nodes);
  for (const Table& table : tables) products += gram(table.values);
  return symmetric_spectrum(products).vectors.leftCols(count);
}

void reduce_tables(SearchData& data) {
  for (Table& table : data.tables) {
    if (data.reduction.size() == 0 || table.values.cols() != data.reduction.rows()) continue;
    table.values = ab(table.values, data.reduction);
  }
}

// A lagged edge counts if it is allowed; a pair within a row, if any edge between its series is.
Matrix allowed_edges(const BreakOptions& options, Index nodes, Index order) {
  const Index lags = std::max<Index>(options.lags, 1);
  Matrix allowed = Matrix::Zero(nodes, nodes * (order + 1));
  auto pairs = allowed.rightCols(nodes);
  pairs.setIdentity();
  for (Index e = 0; e < count_of(options.mask); ++e) {
    if (options.mask[e] == 0) continue;
    const Index target = e / (nodes * lags);
    const Index source = e % nodes;
    pairs(target, source) = pairs(source, target) = 1;
    if (order > 0) allowed(target, std::min(e / nodes % lags, order - 1) * nodes + source) = 1;
  }
  return options.mask.empty() || allowed.minCoeff() > 0 ? Matrix() : allowed;
}

}  // namespace

SearchData read_subjects(const Series& series, std::uint64_t seed, const Monitor& monitor) {
  return {bounds_of(series.subjects, series.rows()), tables::read_tables(series, seed, monitor)};
}

void fit_baselines(SearchData& data, const Monitor& monitor) {
  reduce_tables(data);
  Cohort& cohort = data.cohort;
  cohort.subjects.resize(data.tables.size());
  parallel_for(count_of(data.tables), monitor, [&](Index s) {
    tables::measure_steps(data.tables[s]);
    cohort.subjects[s] = fit_baseline(data.tables[s], cohort.config);
  });
}

SearchData prepare_search(const Series& series, const BreakOptions& options,
                          const Monitor& monitor) {
  SearchData data = read_subjects(series, options.random_state, monitor);
  Index nodes = series.nodes;
  if (nodes > most_series) {
    data.reduction = shared_axes(data.tables, most_components);
    nodes = data.reduction.cols();
    reduce_tables(data);
    data.notes.push_back("With more than " + std::to_string(most_series) +
                         " series, breaks are sought among their " + std::to_string(nodes) +
                         " leading principal components, so a change in a few edges can be missed" +
                         (options.mask.empty() ? "." : ", and the mask is not used."));
  }
  Config& config = data.cohort.config;
  config.order = std::min({options.lags, tables::most_lags, most_series / nodes});
  if (config.order < options.lags) {
    data.notes.push_back("Breaks are sought in the first " + std::to_string(config.order) +
                         " of the " + std::to_string(options.lags) +
                         " lags; a change at a longer one shows only through those.");
  }
  const auto afforded = static_cast<Index>(std::sqrt(real(series.rows()) / real(rows_per_edge)));
  const Index components = std::min({std::max(afforded, fewest_components), most_components,
                                     2 * most_components / (config.order + 1),
                                     1 + series.rows() / count_of(data.tables) / rows_per_edge});
  config.loadings =
      components < nodes ? shared_axes(data.tables, components) : Matrix::Identity(nodes, nodes);
  if (data.reduction.size() == 0) config.allowed = allowed_edges(options, nodes, config.order);
  data.cohort.shortest =
      std::clamp(static_cast<Index>(std::min(options.stay.value_or(1e9), 1e9) / 2),
                 shortest_visit / 4, shortest_visit);
  data.cohort.stay = options.stay;
  fit_baselines(data, monitor);
  estimate_kurtosis(config, data.cohort.subjects);
  estimate_effective_share(config, data.cohort.subjects);
  return data;
}

}  // namespace eigennet::changepoint
