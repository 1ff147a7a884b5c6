#include "breaks/levels.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "breaks/reference.hpp"

namespace eigennet {
namespace {

constexpr double plain_jump = 6;     // standard deviations
constexpr double ruling_gain = 0.1;  // a row: a fifth of the residual variance in one direction

struct Plain {
  std::vector<Index> rows;
  Matrix regressors, residuals;
};

Plain least_squares(const Table& table, Index order) {
  Plain fit{table.usable(order), {}, {}};
  fit.regressors = table.lags(fit.rows, order);
  fit.residuals = table.at(fit.rows);
  add_ab(fit.residuals, fit.regressors,
         regress(fit.regressors, fit.residuals, rounding * real(table.rows())), -1);
  return fit;
}

// Less a constant.
double log_likelihood(const Plain& fit) {
  const double count = real(fit.residuals.rows());
  const Vector variances = symmetric_spectrum(gram(fit.residuals) / std::max(count, 1.0)).values;
  return -count / 2 * (variances.array().max(0.0) + rounding).log().sum();
}

// Twice the Bayesian information criterion's, since a persistent series fits any step somewhat.
double price_of_level(const Table& table) {
  return real(table.values.cols() + 2) * std::log(real(table.rows()));
}

Matrix white(const Matrix& values) {
  return ab(values, whitening(gram(values) / std::max(real(values.rows()), 1.0), rounding));
}

// One over a Bayes factor is a bound on the p-value.
Break level_break(Index row, double gain, double log_factor) {
  Break found{row, row, row, std::max(std::exp(-log_factor), 1e-300), gain};
  found.level = true;
  return found;
}

double surplus_of_levels(const Table& table, const std::vector<Index>& cuts) {
  Table centred = table;
  centred.centre(cuts);
  const double gain =
      log_likelihood(least_squares(centred, 1)) - log_likelihood(least_squares(table, 1));
  return gain - real(static_cast<Index>(cuts.size())) * price_of_level(table) / 2;
}

// Whether the sides lie far apart, and the few rows beside the step show most of that. One
// autoregression takes such a step for persistence, and so hides it from the search.
bool is_sudden(const Table& table, const Table& centred, Index step) {
  constexpr Index near = shortest_segment / 2;
  const Matrix basis = whitening(gram(centred.values) / real(table.rows()), rounding);
  const Matrix levels =
      table.values.middleRows(step - 1, 2) - centred.values.middleRows(step - 1, 2);
  const Matrix whole = ab(levels.row(1) - levels.row(0), basis);
  const Matrix local = ab(table.values.middleRows(step, near).colwise().mean() -
                              table.values.middleRows(step - near, near).colwise().mean(),
                          basis);
  return whole.norm() > 3 && local.cwiseProduct(whole).sum() > 0.7 * whole.squaredNorm();
}

std::vector<Break> large_steps(Table& table, std::vector<Index>& cuts) {
  constexpr std::size_t most = 16;  // past that, the steps are what the series is like
  const Index order = long_order(table, most_components);
  std::vector<Break> steps;
  while (steps.size() < most) {
    const Plain fit = least_squares(table, order);
    const auto count = static_cast<Index>(fit.rows.size());
    if (count < 2 * fit.regressors.cols() + 2 * shortest_segment) break;
    // The gain from a step regressor comes from its sums with the white regressors and residuals.
    const Matrix regressors = white(fit.regressors).transpose();
    const Matrix residuals = white(fit.residuals).transpose();
    double best = price_of_level(table) / 2;
    Index step = 0;
    const auto bounds = bounds_of(cuts, table.rows());
    for (std::size_t s = 1; s < bounds.size(); ++s) {
      const auto place = [&](Index row) {
        return std::lower_bound(fit.rows.begin(), fit.rows.end(), row) - fit.rows.begin();
      };
      const Index begin = place(bounds[s - 1]);
      const Index size = place(bounds[s]) - begin;
      if (size < 2 * shortest_segment) continue;
      const Vector typical_z = regressors.middleCols(begin, size).rowwise().mean();
      const Vector typical_r = residuals.middleCols(begin, size).rowwise().mean();
      Vector z = Vector::Zero(regressors.rows());
      Vector r = Vector::Zero(residuals.rows());
      for (Index left = 1; left <= size - shortest_segment; ++left) {
        z += regressors.col(begin + left - 1) - typical_z;
        r += residuals.col(begin + left - 1) - typical_r;
        if (left < shortest_segment) continue;
        const double own = real(left * (size - left)) / real(size) - z.squaredNorm() / real(count);
        const double share = r.squaredNorm() / real(count) / std::max(own, 1e-9);
        const double gain = -real(count) / 2 * std::log1p(-std::min(share, 1 - 1e-12));
        if (gain <= best) continue;
        best = gain;
        step = fit.rows[begin + left - 1] + 1;
      }
    }
    if (step == 0) break;
    // Taking a step out of a series that only wandered there would put one in.
    auto more = cuts;
    more.insert(std::upper_bound(more.begin(), more.end(), step), step);
    Table centred = table;
    centred.centre(more);
    const double gain = log_likelihood(least_squares(centred, order)) - log_likelihood(fit);
    // The search can see a step that neither stands out in its row nor rules the fit.
    const Index place = std::lower_bound(fit.rows.begin(), fit.rows.end(), step) - fit.rows.begin();
    const bool plain =
        residuals.col(place).squaredNorm() > plain_jump * plain_jump + 2 * real(residuals.rows());
    const bool ruling = gain > price_of_level(table) && (plain || gain > ruling_gain * real(count));
    if (!ruling && !(gain > price_of_level(table) / 2 && is_sudden(table, centred, step))) break;
    table = std::move(centred);
    cuts = std::move(more);
    steps.push_back(level_break(step, gain, gain - price_of_level(table) / 2));
  }
  return steps;
}

std::vector<Break> baselines(Table& table, const std::vector<Index>& runs,
                             std::vector<Index>& cuts) {
  const double surplus = runs.empty() ? 0 : surplus_of_levels(table, runs);
  if (surplus <= 0) return {};
  Table centred = table;
  centred.centre(runs);
  const Matrix levels = ab(table.values - centred.values,
                           whitening(gram(centred.values) / real(table.rows()), rounding));
  const auto bounds = bounds_of(runs, table.rows());
  std::vector<Break> found;
  for (std::size_t r = 1; r + 1 < bounds.size(); ++r) {
    const Index row = bounds[r];
    const double rows = 1 / (1 / real(row - bounds[r - 1]) + 1 / real(bounds[r + 1] - row));
    const double gain = rows * (levels.row(row) - levels.row(row - 1)).squaredNorm() / 2;
    if (gain > real(levels.cols() + 2) * std::log(rows + 2) / 2)
      found.push_back(level_break(row, gain, surplus));
  }
  table = std::move(centred);
  cuts = runs;
  return found;
}

}  // namespace

std::vector<Break> remove_steps(Table& table, const std::vector<Index>& runs,
                                std::vector<Index>& cuts) {
  auto found = baselines(table, runs, cuts);
  const auto steps = large_steps(table, cuts);
  found.insert(found.end(), steps.begin(), steps.end());
  return found;
}

}  // namespace eigennet
