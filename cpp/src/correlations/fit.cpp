#include "correlations/fit.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "correlations/components.hpp"
#include "correlations/innovations.hpp"
#include "correlations/windows.hpp"
#include "runtime/parallel.hpp"
#include "stats/matching.hpp"
#include "stats/significance.hpp"

namespace eigennet::correlations {
namespace {

constexpr Index most_components = 6;
constexpr Index surrogates = 19;
// Surrogates are Gaussian and real series are not, so the p-value is a bound that needs only their
// mean and variance. Of constant series with real recordings' spectra and tails, under 5% pass
// this.
constexpr double kept_below = 0.03;
// A pair has no entry in a pattern unless it saw this share of what the fullest series saw of it.
constexpr double least_observed = 0.25;
// Halves in time take turns in so many blocks.
constexpr Index blocks_to_halve = 12;

// The subjects that have any innovations.
struct Cohort {
  Subjects subjects;
  std::vector<std::vector<Index>> rows;  // of the series, for each innovation
  std::vector<Index> starts;             // of all subjects, and the end
};

Cohort read_innovations(const Series& series, std::uint64_t seed, const Monitor& monitor) {
  const auto tables = tables::read_tables(series, seed, monitor);
  std::vector<Innovations> all(tables.size());
  parallel_for(count_of(all), monitor, [&](Index s) { all[s] = innovations(tables[s]); });
  Cohort cohort{{}, {}, bounds_of(series.subjects, series.rows())};
  for (Index s = 0; s < count_of(all); ++s) {
    if (all[s].rows.empty()) continue;
    for (Index& row : all[s].rows) row += cohort.starts[s];
    cohort.subjects.push_back(std::move(all[s].values));
    cohort.rows.push_back(std::move(all[s].rows));
  }
  return cohort;
}

// The stretches between changepoints.
struct Segments {
  std::vector<Index> ends;                   // 0 and each one's end, in rows of the series
  std::vector<std::vector<double>> middles;  // of each one's windows
  std::vector<Matrix> outputs;               // of the filters: windows x R
};

Segments filtered(const Cohort& cohort, const Components& fitted,
                  const std::vector<Index>& changepoints, const Monitor& monitor) {
  const auto cuts = union_of(cohort.starts, changepoints);
  Segments segments{cuts, {}, {cuts.size() - 1, Matrix(0, fitted.filters.cols())}};
  segments.middles.resize(cuts.size() - 1);
  parallel_for(count_of(cohort.subjects), monitor, [&](Index s) {
    const auto& rows = cohort.rows[s];
    const Matrix white = whitened(cohort.subjects[s], fitted.axes);
    for (Index begin = 0, end = 0; begin < count_of(rows); begin = end) {
      const auto next = std::upper_bound(cuts.begin(), cuts.end(), rows[begin]);
      const Index own = next - cuts.begin() - 1;
      end = std::lower_bound(rows.begin(), rows.end(), *next) - rows.begin();
      const auto bounds = window_bounds(begin, end, fitted.window);
      segments.outputs[own] = atb(window_products(white, bounds), fitted.filters);
      for (Index w = 1; w < count_of(bounds); ++w)
        segments.middles[own].push_back(real(rows[bounds[w - 1]] + rows[bounds[w] - 1]) / 2);
    }
  });
  return segments;
}

// K x R, and linear between the windows' middles. A segment without a usable row has 0.
std::vector<double> features_of(const Segments& segments, const std::vector<double>& widths) {
  Matrix features = Matrix::Zero(segments.ends.back(), count_of(widths));
  for (Index s = 0; s < count_of(segments.middles); ++s) {
    const auto& middles = segments.middles[s];
    for (Index r = 0; r < features.cols() && !middles.empty(); ++r) {
      const Vector values = smoothed(segments.outputs[s].col(r), widths[r]);
      for (Index k = segments.ends[s], w = 0; k < segments.ends[s + 1]; ++k) {
        while (w + 1 < values.size() && middles[w + 1] <= real(k)) ++w;
        features(k, r) = values(w);
        if (w + 1 < values.size() && real(k) > middles[w])
          features(k, r) +=
              (values(w + 1) - values(w)) * (real(k) - middles[w]) / (middles[w + 1] - middles[w]);
      }
    }
  }
  return to_rows(features);
}

// N x n: 1 where a cell of subject s's innovations was observed.
Matrix observed_cells(const Series& series, const Cohort& cohort, Index s) {
  const Eigen::Map<const Matrix> cells(series.values.data(), series.nodes, series.rows());
  return Matrix::NullaryExpr(series.nodes, count_of(cohort.rows[s]), [&](Index j, Index k) {
    return std::isnan(cells(j, cohort.rows[s][k])) ? 0.0 : 1.0;
  });
}

// Over the rows in which both series were observed.
Matrix mean_correlations(const Series& series, const Cohort& cohort, const Monitor& monitor) {
  Matrix products = Matrix::Zero(series.nodes, series.nodes), squares = products;
  for (Index s = 0; s < count_of(cohort.subjects); ++s) {
    monitor.check();
    const Matrix seen = observed_cells(series, cohort, s);
    const Matrix values = cohort.subjects[s].cwiseProduct(seen);
    add_abt(products, values, values);
    add_abt(squares, values.cwiseAbs2(), seen);
  }
  products.array() /= (squares.cwiseProduct(squares.transpose()).array() + 1e-100).sqrt();
  products.diagonal().setOnes();
  return products;
}

// N x N: the share of a feature's variance that lies within the rows that have both series.
Eigen::ArrayXXd observed_variance(const Series& series, const Cohort& cohort, VectorIn feature) {
  Eigen::ArrayXXd within = Eigen::ArrayXXd::Zero(series.nodes, series.nodes);
  double total = 1e-100;
  for (Index s = 0; s < count_of(cohort.subjects); ++s) {
    const Matrix seen = observed_cells(series, cohort, s);
    const Vector own = picked(feature, cohort.rows[s], {0});
    const Matrix weighted = seen * own.asDiagonal();
    within += abt(weighted, weighted).array() -
              abt(weighted, seen).array().square() / abt(seen, seen).array().max(1.0);
    total += (own.array() - own.mean()).square().sum();
  }
  return (within + 1e-100) / total;
}

Subjects half_of(const Subjects& subjects, Index half) {
  Subjects some;
  for (Index s = 0; s < count_of(subjects); ++s) {
    const Index rows = subjects[s].cols();
    std::vector<Index> kept;
    for (Index k = 0; k < rows; ++k) {
      const bool in_time = count_of(subjects) < subjects_to_halve;
      if ((in_time ? blocked_fold(k, blocks_to_halve, rows, 2) : s % 2) == half) kept.push_back(k);
    }
    if (!kept.empty()) some.push_back(picked(subjects[s], range(0, subjects[s].rows()), kept));
  }
  return some;
}

Vector replication(const Subjects& subjects, const Matrix& whole, const Monitor& monitor) {
  std::array<Matrix, 2> halves;
  parallel_for(2, monitor, [&](Index half) {
    const Subjects some = half_of(subjects, half);
    halves[half] = some.empty()
                       ? Matrix::Zero(whole.rows(), 1)
                       : patterns(some, slow_components(some, whole.cols(), monitor), monitor);
  });
  return stats::split_half_agreement(whole, halves[0], halves[1]);
}

}  // namespace

CorrelationFit fit(const Series& series, const CorrelationOptions& options, Monitor& monitor) {
  const Cohort cohort = read_innovations(series, options.random_state, monitor);
  CorrelationFit out;
  out.mean = to_rows(mean_correlations(series, cohort, monitor));
  out.model.nodes = series.nodes;
  if (cohort.subjects.empty() || series.nodes == 1) return out;

  const auto given = options.n_components;
  Components fitted = slow_components(cohort.subjects, given.value_or(most_components), monitor);
  const Vector chance =
      surrogate_shares(cohort.subjects, fitted, surrogates, options.random_state, monitor);
  for (const double share : fitted.shares) {
    const double p_value = std::max(stats::unimodal_tail_bound(share, chance), least_p_value);
    if (given || p_value <= kept_below) out.p_values.push_back(p_value);
  }
  const Index count = count_of(out.p_values);
  if (count == 0) return out;
  fitted.filters.conservativeResize(Eigen::NoChange, count);

  const auto segments = filtered(cohort, fitted, options.changepoints, monitor);
  const auto widths = best_widths(segments.outputs, count, monitor);
  Matrix features = from_rows(features_of(segments, widths), series.rows(), count);
  Matrix components = patterns(cohort.subjects, fitted, monitor);
  const bool gaps = std::any_of(series.values.begin(), series.values.end(),
                                [](double value) { return std::isnan(value); });
  for (Index r = 0; r < count; ++r) {
    if (gaps) {  // a filled cell follows constant correlations, so only the others show a change
      const Eigen::ArrayXd shown = observed_variance(series, cohort, features.col(r)).reshaped();
      const double least = least_observed * shown.maxCoeff();
      components.col(r) = (shown > least).select(components.col(r).array() / shown, 0);
    }
    const double size = std::copysign(components.col(r).norm() + 1e-100, components.col(r).sum());
    components.col(r) /= size;
    fitted.filters.col(r) *= size;
    features.col(r) *= size;
  }
  out.model = {series.nodes, fitted.window, to_rows(fitted.axes), to_rows(fitted.filters), widths};
  out.features = to_rows(features);
  out.components = to_rows(components.transpose());
  out.replication = to_rows(replication(cohort.subjects, components, monitor));
  return out;
}

double constancy_bound(const std::vector<const tables::Table*>& tables, std::uint64_t seed,
                       const Monitor& monitor) {
  Subjects subjects;
  for (const tables::Table* table : tables) {
    if (Innovations one = innovations(*table); !one.rows.empty())
      subjects.push_back(std::move(one.values));
  }
  if (subjects.empty() || subjects[0].rows() == 1) return 1;
  const Components fitted = slow_components(subjects, 1, monitor);
  return stats::unimodal_tail_bound(fitted.shares(0),
                                    surrogate_shares(subjects, fitted, surrogates, seed, monitor));
}

std::vector<double> transform(const CorrelationModel& model, const Series& series,
                              const std::vector<Index>& changepoints, Monitor& monitor) {
  const Index count = count_of(model.widths), axes = count_of(model.axes) / model.nodes;
  if (count == 0) return {};
  const Components fitted{model.window,
                          from_rows(model.axes, model.nodes, axes),
                          from_rows(model.filters, axes * (axes + 1) / 2, count),
                          {}};
  const auto segments =
      filtered(read_innovations(series, 0, monitor), fitted, changepoints, monitor);
  // Weights that were level between the fit's changepoints must be free to move in other rows.
  auto widths = best_widths(segments.outputs, count, monitor);
  for (Index r = 0; r < count; ++r) widths[r] = std::min(widths[r], model.widths[r]);
  return features_of(segments, widths);
}

}  // namespace eigennet::correlations
