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

std::vector<Index> surest_changepoints(std::vector<Break> breaks) {
  std::stable_sort(breaks.begin(), breaks.end(),
                   [](const Break& a, const Break& b) { return a.size > b.size; });
  std::vector<Index> rows;
  for (const Break& one : breaks) {
    if (one.network()) rows.push_back(one.row);
  }
  return rows;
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
  JointOptions joint;
  joint.changepoints = series.subjects;
  for (const Break& one : fit.breaks.breaks) {
    if (one.network()) joint.changepoints.push_back(one.row);
    if (one.level && !one.gradual) joint.level_shifts.push_back(one.row);
  }
  std::sort(joint.changepoints.begin(), joint.changepoints.end());
  detail::Background background = detail::study_background(problem, joint, execution);
  problem.row_weights = std::move(background.row_weights);
  problem.cell_weights = std::move(background.cell_weights);
  joint.trend_pieces = background.trend_pieces;
  joint.dependence = background.dependence;
  joint.false_edge_rate = options.false_edge_rate.value_or(joint.false_edge_rate);
  detail::Choices choices;
  choices.n_components = options.n_components;
  choices.may_shrink = !options.false_edge_rate;
  if (series.subjects.empty()) choices.steps = surest_changepoints(fit.breaks.breaks);
  JointFit chosen = detail::choose_joint(problem, background, joint, choices, execution).fit;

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
