#include "breaks/reading.hpp"

#include <algorithm>
#include <cmath>

#include "breaks/gaps.hpp"
#include "runtime/parallel.hpp"

namespace eigennet {
namespace {

// Fewer rows say next to nothing about a covariance, and are better called outliers. A short `stay`
// lowers this as far as a quarter.
constexpr Index shortest_visit = 16;
// A segment costs the square of the series, and the cube of the modes with their lags.
constexpr Index most_series = 256;
constexpr Index most_modes = 40;
// Between these, a mode needs about so many rows of the cohort for each of its links, and of each
// subject for its baseline.
constexpr Index fewest_modes = 20;
constexpr Index rows_per_link = 9;

Matrix shared_axes(const std::vector<Table>& tables, Index count) {
  if (tables.size() == 1) return principal_axes(tables[0].values, count);
  const Index nodes = tables[0].values.cols();
  Matrix products = Matrix::Zero(nodes, nodes);
  for (const Table& table : tables) products += gram(table.values);
  return symmetric_spectrum(products).vectors.leftCols(count);
}

void reduce_tables(Reading& reading) {
  for (Table& table : reading.tables) {
    if (reading.reduction.size() == 0 || table.values.cols() != reading.reduction.rows()) continue;
    table.values = ab(table.values, reading.reduction);
  }
}

// A link to a lag counts if its edge is allowed; one within a row, if any edge of its pair is.
Matrix allowed_links(const BreakOptions& options, Index nodes, Index order) {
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

Reading read_tables(const Series& series, std::uint64_t seed, const Monitor& monitor) {
  Reading reading;
  reading.starts = bounds_of(series.subjects, series.rows());
  reading.tables.resize(reading.starts.size() - 1);
  parallel_for(count_of(reading.tables), monitor, [&](Index s) {
    reading.tables[s] = read_table(series, reading.starts[s], reading.starts[s + 1]);
    fill_gaps(reading.tables[s], Random(seed, ~std::uint64_t{0} - s), monitor);
  });
  return reading;
}

void fit_baselines(Reading& reading, const Monitor& monitor) {
  reduce_tables(reading);
  Cohort& cohort = reading.cohort;
  cohort.subjects.resize(reading.tables.size());
  parallel_for(count_of(reading.tables), monitor, [&](Index s) {
    measure_moves(reading.tables[s]);
    cohort.subjects[s] = fit_baseline(reading.tables[s], cohort.frame);
  });
}

Reading read_cohort(const Series& series, const BreakOptions& options, const Monitor& monitor) {
  Reading reading = read_tables(series, options.random_state, monitor);
  Index nodes = series.nodes;
  if (nodes > most_series) {
    reading.reduction = shared_axes(reading.tables, most_modes);
    nodes = reading.reduction.cols();
    reduce_tables(reading);
    reading.notes.push_back(
        "With more than " + std::to_string(most_series) +
        " series, breaks are sought among their " + std::to_string(nodes) +
        " leading principal components, so a change in a few edges can be missed" +
        (options.mask.empty() ? "." : ", and the mask is not used."));
  }
  Frame& frame = reading.cohort.frame;
  frame.order = std::min({options.lags, most_lags, most_series / nodes});
  if (frame.order < options.lags) {
    reading.notes.push_back("Breaks are sought in the first " + std::to_string(frame.order) +
                            " of the " + std::to_string(options.lags) +
                            " lags; a change at a longer one shows only through those.");
  }
  const auto afforded = static_cast<Index>(std::sqrt(real(series.rows()) / real(rows_per_link)));
  const Index modes =
      std::min({std::max(afforded, fewest_modes), most_modes, 2 * most_modes / (frame.order + 1),
                1 + series.rows() / count_of(reading.tables) / rows_per_link});
  frame.modes = modes < nodes ? shared_axes(reading.tables, modes) : Matrix::Identity(nodes, nodes);
  if (reading.reduction.size() == 0) frame.allowed = allowed_links(options, nodes, frame.order);
  reading.cohort.shortest =
      std::clamp(static_cast<Index>(std::min(options.stay.value_or(1e9), 1e9) / 2),
                 shortest_visit / 4, shortest_visit);
  reading.cohort.stay = options.stay;
  fit_baselines(reading, monitor);
  measure_tails(frame, reading.cohort.subjects);
  measure_memory(frame, reading.cohort.subjects);
  return reading;
}

}  // namespace eigennet
