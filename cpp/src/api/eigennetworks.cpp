#include "eigennet/eigennetworks.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "api/checks.hpp"
#include "eigennet/detail.hpp"

namespace eigennet {
namespace {

/// As a regressor, a value x is (x - center) / spread.
struct Scaled : Column {
  double center = 0, spread = 1;

  /// What a unit of theta, and a theta of 0, are in the data's units.
  [[nodiscard]] double unit() const { return family == Family::gaussian ? span : 1; }
  [[nodiscard]] double level() const { return family == Family::gaussian ? low : 0; }
};

Scaled column_of(const Series& series, Index j, const std::vector<Family>& families) {
  std::vector<double> values;
  for (Index k = 0; k < series.rows(); ++k) {
    if (const double x = series.values[k * series.nodes + j]; !std::isnan(x)) values.push_back(x);
  }
  require(!values.empty(), "a column that has no value", j, "left out");
  const double least = *std::min_element(values.begin(), values.end());
  const double most = *std::max_element(values.begin(), values.end());
  const auto count = static_cast<double>(values.size());
  const bool two =
      least < most &&
      std::all_of(values.begin(), values.end(), [&](double x) { return x == least || x == most; });
  Scaled column;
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

Problem standardised(const Series& series, const std::vector<Scaled>& columns, Index lags) {
  std::vector<double> means;
  means.reserve(columns.size());
  for (const Scaled& column : columns) means.push_back(column.center);
  std::vector<double> values = detail::filled(series, lags > 0, means);
  for (std::size_t e = 0; e < values.size(); ++e) {
    values[e] = (values[e] - columns[e % series.nodes].center) / columns[e % series.nodes].spread;
  }
  Problem problem = make_problem(values, {series.nodes, lags});
  std::vector<bool> empty(series.rows(), true);
  for (std::size_t e = 0; e < values.size(); ++e) {
    const Scaled& column = columns[e % series.nodes];
    const bool missing = std::isnan(series.values[e]);
    problem.responses[e] =
        ((missing ? column.center : series.values[e]) - column.low) / column.span;
    problem.families[e % series.nodes] = column.family;
    if (!missing) {
      empty[e / series.nodes] = false;
      continue;
    }
    problem.cell_weights.resize(values.size(), 1);
    problem.cell_weights[e] = 0;
  }
  const auto leave_out = [&](Index row, Index count) {
    std::fill_n(problem.row_weights.begin() + row, std::min(count, series.rows() - row), 0.0);
  };
  for (Index k = 0; k < series.rows(); ++k) leave_out(k, empty[k] ? lags + 1 : 0);
  for (const auto* firsts : {&series.runs, &series.subjects}) {
    for (const Index row : *firsts) leave_out(row, lags);
  }
  for (std::size_t s = 0; s <= series.subjects.size(); ++s) {
    const auto weights = problem.row_weights.begin();
    const auto end = weights + (s < series.subjects.size() ? series.subjects[s] : series.rows());
    require(std::find(weights + (s > 0 ? series.subjects[s - 1] : 0), end, 1) != end,
            "a subject that has no row with all its lags", s, "left out");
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

// The fit is on the standardised scale until this.
void to_data_units(EigenFit& fit, const std::vector<Scaled>& columns,
                   const std::vector<Index>& subjects) {
  const Shape shape = fit.components.shape;
  const Index nodes = shape.nodes;
  // Returns what the source's mean takes from the target's intercept.
  const auto convert = [&](double& weight, Index position) {
    const Scaled& source = columns[position % nodes];
    weight *= columns[position / shape.columns()].unit() / source.spread;
    return weight * source.center;
  };
  const Index rank = fit.components.count();
  std::vector<double> shared(rank * nodes), own((subjects.size() + 1) * nodes);
  for (Index r = 0; r < rank; ++r) {
    for (auto e = fit.components.starts[r]; e < fit.components.starts[r + 1]; ++e) {
      const Index position = fit.components.positions[e];
      shared[r * nodes + position / shape.columns()] += convert(fit.components.values[e], position);
    }
  }
  for (Index e = 0; e < static_cast<Index>(fit.deviations.size()); ++e)
    own[e / shape.columns()] += convert(fit.deviations[e], e % shape.size());
  for (Index k = 0, s = 0; k < static_cast<Index>(fit.regimes.size()); ++k) {
    if (s < static_cast<Index>(subjects.size()) && k == subjects[s]) ++s;
    for (Index i = 0; i < nodes; ++i) {
      double& level = fit.intercepts[k * nodes + i];
      level = columns[i].level() + columns[i].unit() * level - own[s * nodes + i];
      for (Index r = 0; r < rank; ++r) level -= fit.features[k * rank + r] * shared[r * nodes + i];
    }
  }
  for (const Scaled& column : columns)
    fit.columns.push_back({column.family, column.low, column.span});
}

}  // namespace

std::vector<double> EigenFit::network(Index row) const {
  const Index rank = components.count();
  require(row >= 0 && (row + 1) * rank <= static_cast<Index>(features.size()), "row", row,
          "one of those fitted");
  std::vector<double> sum(components.shape.size());
  for (Index r = 0; r < rank; ++r) {
    for (auto e = components.starts[r]; e < components.starts[r + 1]; ++e)
      sum[components.positions[e]] += features[row * rank + r] * components.values[e];
  }
  return sum;
}

EigenFit fit_eigennetworks(const Series& series, const EigenOptions& options,
                           const Execution& execution) {
  check(series);
  if (!options.families.empty()) check_size("families", options.families.size(), series.nodes);
  EigenFit fit;
  Series tame = series;
  if (options.set_aside) {
    const auto verdicts = detail::screen(series, options.families, {});
    for (Index e = 0; e < static_cast<Index>(verdicts.size()); ++e) {
      if (verdicts[e] < detail::Verdict::wild) continue;
      tame.values[e] = NAN;
      fit.set_aside.push_back(e);
    }
  }
  std::vector<Scaled> columns;
  columns.reserve(series.nodes);
  for (Index j = 0; j < series.nodes; ++j) columns.push_back(column_of(tame, j, options.families));
  Problem problem = standardised(tame, columns, options.search.lags);
  problem.mask = options.search.mask;
  fit.masked = !problem.mask.empty();

  fit.breaks = find_breaks(tame, options.search, execution);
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
  fit.intercepts = std::move(chosen.intercepts);
  fit.deviations = std::move(chosen.deviations);
  fit.regimes = fit.breaks.regimes;
  to_data_units(fit, columns, series.subjects);
  return fit;
}

}  // namespace eigennet
