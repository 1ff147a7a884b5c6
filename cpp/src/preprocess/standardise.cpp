#include "preprocess/standardise.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

#include "api/checks.hpp"
#include "eigennet/detail.hpp"

namespace eigennet::preprocess {
namespace {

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

}  // namespace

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

std::vector<OwnUnits> equalise_subjects(Series& series, std::vector<Scaled>& columns) {
  const auto bounds = bounds_of(series.subjects, series.rows());
  const auto count = count_of(bounds) - 1;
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

void to_data_units(EigenFit& fit, const std::vector<Scaled>& columns,
                   const std::vector<OwnUnits>& units, const std::vector<Index>& bounds) {
  const Shape shape = fit.components.shape;
  const Index nodes = shape.nodes, rank = fit.components.count();
  const auto unit = [&](Index position) {
    return columns[position / shape.columns()].unit() / columns[position % nodes].spread;
  };
  for (std::size_t e = 0; e < fit.components.values.size(); ++e)
    fit.components.values[e] *= unit(fit.components.positions[e]);
  for (Index s = 0; s + 1 < count_of(bounds); ++s) {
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

}  // namespace eigennet::preprocess
