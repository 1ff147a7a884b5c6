#include "selection/nuisance.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "joint/alternation.hpp"
#include "joint/deviations.hpp"
#include "joint/ridge_edges.hpp"
#include "selection/candidate.hpp"
#include "selection/residuals.hpp"
#include "stats/long_run_variance.hpp"
#include "stats/quantiles.hpp"

namespace eigennet::selection {
namespace {

// Scaled to mean square 1 over the rows that count. A column of nothing but rounding becomes 0.
Matrix unit_columns(const Matrix& values, const Matrix& seen) {
  const Vector size =
      (values.cwiseAbs2().colwise().sum().array() / seen.colwise().sum().array().max(1e-300))
          .sqrt()
          .transpose();
  const Vector scale =
      (size.array() > 1e-7 * size.maxCoeff()).cast<double>() / size.array().max(1e-300);
  return values * scale.asDiagonal();
}

double quantile_where(VectorIn values, VectorIn counts, double share) {
  return stats::quantile(to_rows((counts.array() > 0).select(values, NAN)), share);
}

// As a multiple of its median, and floored, so that a quiet stretch cannot outvote the rest.
Vector relative(const Vector& level, VectorIn counts) {
  const double typical = quantile_where(level, counts, 0.5);
  return (level * (typical > 0 ? 1 / typical : 0)).cwiseMax(0.3);
}

// Down-weights Gaussian responses where the noise is clearly louder than elsewhere, if it is.
bool weight_by_noise(const Data& data, const Residuals& residuals, bool by_column,
                     const std::vector<Index>& subjects, detail::Nuisance& out) {
  Vector gaussian(data.nodes);
  for (Index i = 0; i < data.nodes; ++i) gaussian(i) = data.families[i] == Family::gaussian ? 1 : 0;
  const double columns = gaussian.sum();
  if (columns == 0) return false;
  const Matrix seen =
      (residuals.weights.array() > 0).cast<double>().matrix() * gaussian.asDiagonal();
  const Matrix squares = unit_columns(residuals.values * gaussian.asDiagonal(), seen).cwiseAbs2();
  const Vector counts = seen.rowwise().sum();
  const Vector by_row = squares.rowwise().sum().cwiseQuotient(counts.cwiseMax(1));
  // One wild row is louder than its neighbours can show.
  const Vector level =
      relative(running_mean(by_row, counts, std::max(12.0, 400 / columns), subjects), counts)
          .cwiseMax(by_row / (quantile_where(by_row, counts, 0.5) + 1e-300) / (3 + 20 / columns));
  Matrix cells =
      data.cell_weights.size() > 0 ? data.cell_weights : Matrix::Ones(data.rows, data.nodes);
  bool uneven = false;
  for (Index i = 0; i < data.nodes; ++i) {
    if (gaussian(i) == 0) {  // the other families' noise is known, so their weights must stay
      cells.col(i).array() *= level.array();
      continue;
    }
    if (!by_column) continue;
    const Vector own = relative(
        running_mean(squares.col(i).cwiseQuotient(level), seen.col(i), 100, subjects), seen.col(i));
    if (stats::quantile(to_rows(own), 0.9) <= 4 * stats::quantile(to_rows(own), 0.1)) continue;
    cells.col(i).array() /= own.array();
    uneven = true;
  }
  if (!uneven && quantile_where(level, counts, 1) <= 2 * quantile_where(level, counts, 0))
    return false;
  if (uneven || !data.gaussian) out.cell_weights = to_rows(cells);
  out.row_weights = to_rows(data.row_weights.cwiseQuotient(level));
  return true;
}

// Bartlett's factor for the variance of a residual times a regressor, on average.
double serial_factor(const Data& data, const Matrix& residuals,
                     const std::vector<Index>& subjects) {
  Matrix noise = residuals;
  for (Index i = 0; i < data.nodes; ++i) noise.col(i).array() *= data.weights(i).array().sqrt();
  noise = unit_columns(noise, (noise.array() != 0).cast<double>());
  Matrix sources = data.z;
  for (Index j = 0; j < data.columns; ++j) {
    sources.col(j) -= running_mean(data.z.col(j), data.row_weights, real(data.rows) / 2, subjects);
  }
  sources = unit_columns(data.row_weights.cwiseSqrt().asDiagonal() * sources,
                         Matrix::Ones(1, data.columns));
  const auto correlation = [&](const Matrix& values, Index lag) {
    return values.topRows(data.rows - lag).cwiseProduct(values.bottomRows(data.rows - lag)).sum() /
           (values.squaredNorm() + 1e-300);
  };
  const auto product = [&](Index lag) {
    return correlation(noise, lag) * correlation(sources, lag);
  };
  return stats::mean_bartlett_factor(product, std::min<Index>(data.rows / 8, 100) - 1, 0.02, 1);
}

Residuals constant_residuals(const Data& data, JointOptions options, const Monitor& monitor) {
  options.fixed_features = true;
  Model model(data, Matrix::Ones(data.rows, 1), std::move(options), monitor);
  iterate(model, 2, joint::rough_tol);
  fit_deviations(model);
  return {data, model.predictors()};
}

// Epochs and sessions often have levels of their own, and may be too short for the search or for a
// held-out stretch. Schwarz's penalty keeps a diary's days from getting them by chance.
void free_runs(const Data& data, const std::vector<Index>& runs, JointOptions& options,
               Residuals& residuals, const Monitor& monitor) {
  JointOptions freer = options;
  freer.level_shifts = union_of(options.level_shifts, runs);
  const auto free = union_of(options.level_shifts, options.changepoints);
  const double added = real(count_of(union_of(free, runs)) - count_of(free));
  const double rows = data.row_weights.sum();
  if (added == 0 || !data.intercept || 4 * added > rows) return;
  Residuals other = constant_residuals(data, freer, monitor);
  const double gain = residuals.dispersions.cwiseQuotient(other.dispersions).array().log().mean();
  if (!(rows * gain > added * std::log(rows))) return;
  options = std::move(freer);
  residuals = std::move(other);
}

// A trend counts only if it carries across whole stretches that it has not seen. A faster change is
// the lags' to explain.
Index choose_trend(const Folds& folds, JointOptions options, const Monitor& monitor) {
  if (folds.tests.empty() || !folds.training[0].intercept) return 0;
  options.trend_pieces = 0;
  Candidate best(folds, options, monitor);
  for (const Index pieces : {2, 8}) {
    options.trend_pieces = pieces * (count_of(options.subjects) + 1);
    if (4 * options.trend_pieces > folds.training[0].rows) break;
    if (Candidate next(folds, options, monitor); next.beats(best, 2)) best = std::move(next);
  }
  return best.model().options.trend_pieces;
}

Candidate choose_prior(const Folds& folds, const JointOptions& options, const Monitor& monitor) {
  Candidate candidate(folds, options, monitor);
  const Data& data = folds.training[0];
  if (!options.subjects.empty()) {
    const double each = real(data.rows) / real(count_of(options.subjects) + 1);
    if (Candidate own = tuned(candidate, &Prior::subjects, each); own.improves_on(candidate, 1))
      candidate = std::move(own);
  }
  if (!options.prior.keeps_all()) return candidate;
  const Candidate dense = tuned(candidate, &Prior::backbone, 0);
  Prior prior = dense.model().options.prior;
  prior.backbone = Prior::absent;
  const Candidate sparse = dense.under(prior);
  return dense.improves_on(sparse, 1) ? dense : sparse;
}

}  // namespace

detail::Nuisance estimate_nuisance(const Problem& problem, const JointOptions& given,
                                   const std::vector<Index>& runs, PriorSearch search,
                                   Monitor& monitor) {
  JointOptions options = given;
  options.switches.clear();  // which frees the level there, as the choice of a model will
  options.false_edge_rate = JointOptions().false_edge_rate;
  Data data(problem);
  detail::Nuisance out;
  out.rows = range(0, data.rows);
  // A row whose lags lie before a shift in level has none that the model could use.
  for (const Index row : options.level_shifts)
    data.row_weights.segment(row, std::min(data.shape.lags, data.rows - row)).setZero();
  data.set_weights({}, {});
  out.row_weights = to_rows(data.row_weights);
  out.cell_weights = problem.cell_weights;
  monitor.total = 3;
  // At first all edges together may explain as much as the noise does.
  if (search == PriorSearch::any && data.columns <= joint::most_ridge_terms)
    options.prior.backbone = real(data.columns);
  Residuals residuals = constant_residuals(data, options, monitor);
  free_runs(data, runs, options, residuals, monitor);
  if (search != PriorSearch::none) {
    options.trend_pieces = choose_trend({data, options, residuals.dispersions}, options, monitor);
    if (options.trend_pieces > 0) residuals = constant_residuals(data, options, monitor);
  }
  monitor.done = 1;
  const Data given_data = data;
  const Residuals unweighted = residuals;
  if (weight_by_noise(data, residuals, false, options.subjects, out)) {
    data.set_weights(out.row_weights, out.cell_weights);
    residuals = constant_residuals(data, options, monitor);
  }
  options.dependence = serial_factor(data, residuals.values, options.subjects);
  monitor.done = 2;
  if (search != PriorSearch::none) {
    const Folds folds(data, options, residuals.dispersions);
    if (folds.tests.empty()) {
      options.prior = given.prior;
    } else {
      const Candidate candidate = choose_prior(folds, options, monitor);
      options.prior = candidate.model().options.prior;
      out.held_out = to_rows(candidate.held_out);
      out.folds = folds.local_folds();
    }
  }
  // A column's own loud stretches matter to its tests. A fit of every edge needs shared weights.
  if (!options.prior.keeps_all() &&
      weight_by_noise(given_data, unweighted, true, options.subjects, out))
    data.set_weights(out.row_weights, out.cell_weights);
  residuals = constant_residuals(data, options, monitor);
  out.options = std::move(options);
  out.options.switches = given.switches;
  out.options.false_edge_rate = given.false_edge_rate;
  out.dispersions = to_rows(residuals.dispersions);
  out.noise = residuals.values.squaredNorm() /
              real(std::max<Index>((data.row_weights.array() > 0).count(), 1) * data.nodes);
  monitor.done = 3;
  return out;
}

}  // namespace eigennet::selection
