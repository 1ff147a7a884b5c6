#include "eigennet/eigennetworks.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "api/checks.hpp"
#include "eigennet/detail.hpp"

namespace eigennet {
namespace {

/// A column x is the regressor (x - center) / spread and the response (x - low) / span.
struct Column {
  Family family = Family::gaussian;
  double center = 0, spread = 1, low = 0, span = 1;
};

Column column_of(const Series& series, Index j, const std::vector<Family>& families) {
  std::vector<double> values(series.rows());
  for (Index k = 0; k < series.rows(); ++k) values[k] = series.values[k * series.nodes + j];
  const double least = *std::min_element(values.begin(), values.end());
  const double most = *std::max_element(values.begin(), values.end());
  const auto count = static_cast<double>(values.size());
  const bool two =
      least < most &&
      std::all_of(values.begin(), values.end(), [&](double x) { return x == least || x == most; });
  Column column;
  column.family = !families.empty() ? families[j] : two ? Family::binomial : Family::gaussian;
  column.center = least;
  if (least < most) {
    double squares = 0;
    for (const double x : values) column.center += (x - least) / count;
    for (const double x : values) squares += std::pow((x - column.center) / (most - least), 2);
    column.spread = (most - least) * std::sqrt(squares / count);
  }
  if (column.family == Family::gaussian) {
    column.low = column.center;
    column.span = column.spread;
  } else if (column.family == Family::binomial && two) {
    column.low = least;
    column.span = most - least;
  }
  return column;
}

Problem standardised(const Series& series, const std::vector<Column>& columns, Index lags) {
  std::vector<double> values = series.values;
  for (std::size_t e = 0; e < values.size(); ++e) {
    values[e] = (values[e] - columns[e % series.nodes].center) / columns[e % series.nodes].spread;
  }
  Problem problem = make_problem(values, {series.nodes, lags});
  for (std::size_t e = 0; e < values.size(); ++e) {
    const Column& column = columns[e % series.nodes];
    problem.responses[e] = (series.values[e] - column.low) / column.span;
    problem.families[e % series.nodes] = column.family;
  }
  for (const auto* firsts : {&series.runs, &series.subjects}) {
    for (const Index row : *firsts) {
      std::fill_n(problem.row_weights.begin() + row, std::min(lags, series.rows() - row), 0.0);
    }
  }
  return problem;
}

// The network may jump at a changepoint, with a new subject, and at a cohort's every switch. A
// segment is in the regime of its middle row.
JointOptions jumps_of(const Series& series, const BreakFit& found) {
  JointOptions joint;
  joint.changepoints = joint.subjects = series.subjects;
  for (const Break& one : found.breaks) {
    const bool shared =
        !series.subjects.empty() && found.regimes[one.row] != found.regimes[one.row - 1];
    if (one.network() || shared) joint.changepoints.push_back(one.row);
    if (one.level && !one.gradual) joint.level_shifts.push_back(one.row);
  }
  std::sort(joint.changepoints.begin(), joint.changepoints.end());
  Index begin = 0;
  for (std::size_t s = 0; s <= joint.changepoints.size(); ++s) {
    const Index end = s < joint.changepoints.size() ? joint.changepoints[s] : series.rows();
    joint.regimes.push_back(found.regimes[(begin + end) / 2]);
    begin = end;
  }
  return joint;
}

}  // namespace

EigenFit fit_eigennetworks(const Series& series, const EigenOptions& options,
                           const Execution& execution) {
  check(series);
  check_finite("values", series.values);
  if (!options.families.empty()) check_size("families", options.families.size(), series.nodes);
  std::vector<Column> columns;
  columns.reserve(series.nodes);
  for (Index j = 0; j < series.nodes; ++j)
    columns.push_back(column_of(series, j, options.families));
  Problem problem = standardised(series, columns, options.search.lags);
  problem.mask = options.search.mask;

  EigenFit fit;
  fit.breaks = find_breaks(series, options.search, execution);
  JointOptions joint = jumps_of(series, fit.breaks);
  const detail::Choices choices{!options.false_edge_rate, options.n_components};
  detail::Background background =
      detail::study_background(problem, joint, series.runs, choices, execution);
  problem.row_weights = std::move(background.row_weights);
  problem.cell_weights = std::move(background.cell_weights);
  joint.level_shifts = std::move(background.level_shifts);
  joint.trend_pieces = background.trend_pieces;
  joint.dependence = background.dependence;
  joint.prior = background.prior;
  joint.false_edge_rate = options.false_edge_rate.value_or(joint.false_edge_rate);
  const auto plan = detail::plan_joint(problem, background.dispersions, joint, choices, execution);
  joint.prior = plan.prior;
  joint.replicate = true;
  JointFit chosen = detail::grow_joint(problem, plan.steps, joint, choices, execution);

  fit.replication = std::move(chosen.replication);
  fit.converged = chosen.converged;
  fit.components = std::move(chosen.components);
  fit.probabilities = std::move(chosen.probabilities);
  fit.features = std::move(chosen.features);
  for (std::size_t e = 0; e < fit.components.values.size(); ++e) {
    const Column& target = columns[fit.components.positions[e] / problem.shape.columns()];
    const Column& source = columns[fit.components.positions[e] % series.nodes];
    fit.components.values[e] *=
        (target.family == Family::gaussian ? target.span : 1) / source.spread;
  }
  return fit;
}

}  // namespace eigennet
