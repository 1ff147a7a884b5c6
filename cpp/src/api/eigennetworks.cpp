#include "eigennet/eigennetworks.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

#include "api/checks.hpp"
#include "api/subject_order.hpp"
#include "eigennet/detail.hpp"

namespace eigennet {
namespace {

/// As a regressor, a value x is (x - center) / spread.
struct Scaled : Column {
  double center = 0, spread = 1;

  /// What a unit of theta is in the data's units.
  [[nodiscard]] double unit() const { return family == Family::gaussian ? span : 1; }
};

std::vector<double> known_values(const Series& series, Index j, Index begin, Index end) {
  std::vector<double> values;
  for (Index k = begin; k < end; ++k) {
    if (const double x = series.values[k * series.nodes + j]; !std::isnan(x)) values.push_back(x);
  }
  return values;
}

std::pair<double, double> mean_and_spread(const std::vector<double>& values) {
  const auto [least, most] = std::minmax_element(values.begin(), values.end());
  const double range = *most - *least, count = static_cast<double>(values.size());
  double mean = *least, squares = 0;
  if (range == 0) return {mean, 0};
  for (const double x : values) mean += (x - *least) / count;
  for (const double x : values) squares += std::pow((x - mean) / range, 2);
  return {mean, range * std::sqrt(squares / count)};
}

Scaled column_of(const Series& series, Index j, const std::vector<Family>& families) {
  const auto values = known_values(series, j, 0, series.rows());
  require(!values.empty(), "a column that has no value", j, "left out");
  const double least = *std::min_element(values.begin(), values.end());
  const double most = *std::max_element(values.begin(), values.end());
  const bool two =
      least < most &&
      std::all_of(values.begin(), values.end(), [&](double x) { return x == least || x == most; });
  Scaled column;
  column.family = !families.empty() ? families[j] : two ? Family::binomial : Family::gaussian;
  std::tie(column.center, column.spread) = mean_and_spread(values);
  if (least == most) column.spread = 1;
  if (column.family == Family::gaussian) {
    column.low = column.center;
    column.span = column.spread;
  } else if (column.family == Family::binomial && two) {
    column.low = least;
    column.span = most - least;
  }
  return column;
}

// Gives every subject the column's mean, and the geometric mean of their standard deviations.
// Returns subjects x N: each one's value is `level + gain * (the new value - center)`.
struct OwnUnits {
  double level = 0, gain = 1;
};

std::vector<OwnUnits> equalise_subjects(Series& series, std::vector<Scaled>& columns) {
  const auto bounds = bounds_of(series.subjects, series.rows());
  const auto count = static_cast<Index>(bounds.size()) - 1;
  const Index nodes = series.nodes;
  std::vector<OwnUnits> units(count * nodes);
  for (Index j = 0; j < nodes; ++j) {
    Scaled& column = columns[j];
    for (Index s = 0; s < count; ++s) units[s * nodes + j].level = column.center;
    if (count == 1 || column.family != Family::gaussian ||
        detail::is_rating_scale(known_values(series, j, 0, series.rows())))
      continue;
    std::vector<double> spreads(count);
    double logs = 0, varying = 0;
    for (Index s = 0; s < count; ++s) {
      const auto values = known_values(series, j, bounds[s], bounds[s + 1]);
      if (!values.empty())
        std::tie(units[s * nodes + j].level, spreads[s]) = mean_and_spread(values);
      logs += spreads[s] > 0 ? std::log(spreads[s]) : 0;
      varying += spreads[s] > 0 ? 1 : 0;
    }
    if (varying > 0) column.span = column.spread = std::exp(logs / varying);
    for (Index s = 0; s < count; ++s) {
      OwnUnits& own = units[s * nodes + j];
      if (spreads[s] > 0) own.gain = spreads[s] / column.spread;
      for (Index k = bounds[s]; k < bounds[s + 1]; ++k) {
        double& x = series.values[k * nodes + j];
        x = column.center + (x - own.level) / own.gain;
      }
    }
  }
  return units;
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
  return problem;
}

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

// The fit is on the standardised scale until this.
void to_data_units(EigenFit& fit, const std::vector<Scaled>& columns,
                   const std::vector<OwnUnits>& units, const std::vector<Index>& bounds) {
  const Shape shape = fit.components.shape;
  const Index nodes = shape.nodes, rank = fit.components.count();
  const auto unit = [&](Index position) {
    return columns[position / shape.columns()].unit() / columns[position % nodes].spread;
  };
  for (std::size_t e = 0; e < fit.components.values.size(); ++e)
    fit.components.values[e] *= unit(fit.components.positions[e]);
  for (Index s = 0; s + 1 < static_cast<Index>(bounds.size()); ++s) {
    const OwnUnits* own = &units[s * nodes];
    const auto gain = [&](Index position) {
      return own[position / shape.columns()].gain / own[position % nodes].gain;
    };
    // What the sources' levels take from the targets' intercepts: by component, then by deviation.
    std::vector<double> taken((rank + 1) * nodes);
    for (Index r = 0; r < rank; ++r) {
      for (auto e = fit.components.starts[r]; e < fit.components.starts[r + 1]; ++e) {
        const Index position = fit.components.positions[e];
        taken[r * nodes + position / shape.columns()] +=
            fit.components.values[e] * gain(position) * own[position % nodes].level;
      }
    }
    for (Index position = 0; position < shape.size() && !fit.deviations.empty(); ++position) {
      const double weight = fit.deviations[s * shape.size() + position] *=
          unit(position) * gain(position);
      taken[rank * nodes + position / shape.columns()] += weight * own[position % nodes].level;
    }
    for (Index k = bounds[s]; k < bounds[s + 1]; ++k) {
      for (Index i = 0; i < nodes; ++i) {
        double& level = fit.intercepts[k * nodes + i];
        level = (columns[i].family == Family::gaussian ? own[i].level : 0) +
                columns[i].unit() * own[i].gain * level - taken[rank * nodes + i];
        for (Index r = 0; r < rank; ++r) level -= fit.features[k * rank + r] * taken[r * nodes + i];
      }
    }
  }
  for (const OwnUnits& own : units) fit.gains.push_back(own.gain);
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
  if (gains.empty()) return sum;
  const Index nodes = components.shape.nodes;
  const double* own =
      &gains[(std::upper_bound(subjects.begin(), subjects.end(), row) - subjects.begin()) * nodes];
  for (Index e = 0; e < static_cast<Index>(sum.size()); ++e)
    sum[e] *= own[e / components.shape.columns()] / own[e % nodes];
  return sum;
}

EigenFit fit_eigennetworks(const Series& series, const EigenOptions& options,
                           const Execution& execution) {
  check(series);
  const SubjectOrder order(series);
  const Series& sorted = order.series();
  if (!options.families.empty()) check_size("families", options.families.size(), sorted.nodes);
  EigenFit fit;
  Series tame = sorted;
  if (options.set_aside) {
    const auto verdicts = detail::screen(sorted, options.families, {});
    for (Index e = 0; e < static_cast<Index>(verdicts.size()); ++e) {
      if (verdicts[e] < detail::Verdict::wild) continue;
      tame.values[e] = NAN;
      fit.set_aside.push_back(order.given_row(e / sorted.nodes) * sorted.nodes + e % sorted.nodes);
    }
    std::sort(fit.set_aside.begin(), fit.set_aside.end());
  }
  std::vector<Scaled> columns;
  columns.reserve(sorted.nodes);
  for (Index j = 0; j < sorted.nodes; ++j) columns.push_back(column_of(tame, j, options.families));
  const auto units = equalise_subjects(tame, columns);
  Problem problem = standardised(tame, columns, options.search.lags);
  problem.mask = options.search.mask;
  fit.masked = !problem.mask.empty();

  fit.breaks = find_breaks(tame, options.search, execution);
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
