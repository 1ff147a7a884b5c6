// The whole job in C++: outliers, standardising, the search, and then the default fit (model.cpp).
#include "eigennet/eigennetworks.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "api/checks.hpp"
#include "eigennet/detail.hpp"
#include "preprocess/standardise.hpp"
#include "preprocess/subject_order.hpp"

namespace eigennet {
namespace {

bool has_rows(const Problem& problem, Index begin, Index end) {
  return std::count(problem.row_weights.begin() + begin, problem.row_weights.begin() + end, 1) > 0;
}

// The network may jump at a changepoint, with a new subject, and where the regime switches. A
// cohort's subjects share only their regimes, so there every switch counts as a changepoint.
// A subject without a usable row is fitted as part of a neighbour.
JointOptions jumps_of(const Series& series, const Problem& problem, const BreakFit& found) {
  JointOptions joint;
  const auto bounds = bounds_of(series.subjects, series.rows());
  for (Index s = 1; s < count_of(bounds); ++s) {
    if (has_rows(problem, bounds[s - 1], bounds[s])) joint.subjects.push_back(bounds[s - 1]);
  }
  require(!joint.subjects.empty(), "the number of rows that have all their lags", 0, "at least 1");
  joint.subjects.erase(joint.subjects.begin());
  joint.changepoints = joint.subjects;
  for (const Break& one : found.breaks) {
    const bool switched = found.regimes[one.row] != found.regimes[one.row - 1];
    if (one.network() || switched) joint.changepoints.push_back(one.row);
    if (switched && !one.network() && joint.subjects.empty()) joint.switches.push_back(one.row);
    if (one.level && !one.gradual) joint.level_shifts.push_back(one.row);
  }
  std::sort(joint.changepoints.begin(), joint.changepoints.end());
  const auto ends = bounds_of(joint.changepoints, series.rows());
  for (Index s = 1; s < count_of(ends); ++s)
    joint.regimes.push_back(found.regimes[(ends[s - 1] + ends[s]) / 2]);
  return joint;
}

}  // namespace

std::vector<double> EigenFit::network(Index row) const {
  const Index rank = components.count();
  require(row >= 0 && (row + 1) * rank <= count_of(features), "row", row, "one of those fitted");
  std::vector<double> sum(components.shape.size());
  for (Index r = 0; r < rank; ++r) {
    for (auto e = components.starts[r]; e < components.starts[r + 1]; ++e)
      sum[components.positions[e]] += features[row * rank + r] * components.values[e];
  }
  if (gains.empty()) return sum;
  const Index nodes = components.shape.nodes;
  const double* own =
      &gains[(std::upper_bound(subjects.begin(), subjects.end(), row) - subjects.begin()) * nodes];
  for (Index e = 0; e < count_of(sum); ++e)
    sum[e] *= own[e / components.shape.columns()] / own[e % nodes];
  return sum;
}

EigenFit fit_eigennetworks(const Series& series, const EigenOptions& options,
                           const Execution& execution) {
  check(series);
  const preprocess::SubjectOrder order(series);
  const Series& sorted = order.series();
  if (!options.families.empty()) check_size("families", options.families.size(), sorted.nodes);
  EigenFit fit;
  Series screened = sorted;
  if (options.set_aside) {
    const auto statuses = detail::screen(sorted, options.families, {});
    for (Index e = 0; e < count_of(statuses); ++e) {
      if (statuses[e] < detail::CellStatus::outlier) continue;
      screened.values[e] = NAN;
      fit.set_aside.push_back(order.given_row(e / sorted.nodes) * sorted.nodes + e % sorted.nodes);
    }
    std::sort(fit.set_aside.begin(), fit.set_aside.end());
  }
  std::vector<preprocess::Scaled> columns;
  columns.reserve(sorted.nodes);
  for (Index j = 0; j < sorted.nodes; ++j)
    columns.push_back(preprocess::column_of(screened, j, options.families));
  const auto units = equalise_subjects(screened, columns);
  Problem problem = standardised(screened, columns, options.search.lags);
  problem.mask = options.search.mask;
  fit.masked = !problem.mask.empty();

  fit.breaks = find_breaks(screened, options.search, execution);
  JointOptions joint = jumps_of(sorted, problem, fit.breaks);
  joint.false_edge_rate = options.false_edge_rate.value_or(joint.false_edge_rate);
  joint.replicate = true;
  const detail::Choices choices{!options.false_edge_rate, options.n_components};
  JointFit chosen = detail::fit_model(problem, joint, sorted.runs, choices, execution).fit;

  fit.replication = std::move(chosen.replication);
  fit.converged = chosen.converged;
  fit.components = std::move(chosen.components);
  fit.probabilities = std::move(chosen.probabilities);
  fit.features = std::move(chosen.features);
  fit.intercepts = std::move(chosen.intercepts);
  fit.deviations = std::move(chosen.deviations);
  const auto bounds = bounds_of(sorted.subjects, sorted.rows());
  const Index size = problem.shape.size();
  for (Index s = 0; s + 1 < count_of(bounds) && !fit.deviations.empty(); ++s) {
    if (!has_rows(problem, bounds[s], bounds[s + 1]))
      fit.deviations.insert(fit.deviations.begin() + s * size, size, 0.0);
  }
  to_data_units(fit, columns, units, bounds);
  for (Column& column : fit.columns) column.guessed = options.families.empty();
  order.restore(fit.breaks, true);
  order.restore_rows(fit.features);
  order.restore_rows(fit.intercepts);
  order.restore_subjects(fit.deviations);
  order.restore_subjects(fit.gains);
  fit.regimes = fit.breaks.regimes;
  fit.subjects = series.subjects;
  return fit;
}

}  // namespace eigennet
