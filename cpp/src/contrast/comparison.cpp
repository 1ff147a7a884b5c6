#include "contrast/comparison.hpp"

#include <algorithm>
#include <cmath>

#include "contrast/estimates.hpp"
#include "stats/long_run_variance.hpp"
#include "stats/significance.hpp"
#include "tables/gaps.hpp"

namespace eigennet::contrasts {
namespace {

// With P columns and n independent rows, a prior has the weight of so many times P^2 / n rows. It
// fades as (P / n)^2, and is a fifth of the whole where n = P.
constexpr double prior_scale = 0.25;
// A row is shortened to this many times the 90% quantile of the squared lengths. Under 0.5% of
// Gaussian rows are longer.
constexpr double longest_row = 3;
// A ridge step is scaled up by at most the inverse of this. In few rows a leverage can be negative.
constexpr double least_leverage = 0.05;

// The scale on which an estimate's error is about normal.
double stabilised(Statistic statistic, double value) {
  if (statistic == Statistic::sd) return std::log(std::max(value, 1e-9));
  if (statistic == Statistic::mean || statistic == Statistic::lagged) return value;
  return std::atanh(std::clamp(value, -1 + 1e-9, 1 - 1e-9));
}

Difference welch_test(Statistic statistic, const Estimate& first, const Estimate& second) {
  const double a = first.error * first.error + 1e-20, b = second.error * second.error + 1e-20;
  const double change = stabilised(statistic, second.value) - stabilised(statistic, first.value);
  return {statistic,
          0,
          0,
          0,
          first,
          second,
          change / std::sqrt(a + b),
          (a + b) * (a + b) / (a * a / first.freedom + b * b / second.freedom)};
}

// The rows of one side that have their lags. Lags from elsewhere are left out, since a jump in
// level would make outliers of them; but not if that is most rows, as where conditions alternate.
std::vector<Index> rows_of(const tables::Table& table, const std::vector<Index>& sides, Index side,
                           Index lags) {
  std::vector<Index> all, inner;
  for (const Index k : table.usable(lags)) {
    if (sides[k] != side) continue;
    all.push_back(k);
    if (std::count(&sides[k - lags], &sides[k], side) == lags) inner.push_back(k);
  }
  return 2 * inner.size() < all.size() ? all : inner;
}

// Huber's weights for rows, as their roots. One shock could otherwise decide a regression.
Vector row_weights(const Matrix& values) {
  const Vector units = (values.cwiseAbs().colwise().sum().array() + 1e-100).inverse();
  const Vector lengths = (values * units.asDiagonal()).rowwise().squaredNorm();
  std::vector<double> sorted(lengths.begin(), lengths.end());
  const auto upper = sorted.begin() + 9 * count_of(sorted) / 10;
  std::nth_element(sorted.begin(), upper, sorted.end());
  const double longest = std::max(longest_row * *upper, lengths.mean()) + 1e-300;
  return (longest / lengths.array().max(longest)).sqrt();
}

// Of a side's columns, each given the others.
struct Conditional {
  Matrix precision;       // the inverse of their sums of products, with the prior's
  double parameters = 0;  // the trace of the hat matrix
  double dependence = 1;  // Bartlett's factor, on average over the columns
  double borrowed = 0;    // the other side's share in the correlations
};

// Each side's correlations are shrunk towards the other's, and towards the identity. Both take the
// shares that the poorer side needs, or nearly collinear series would seem to differ between them.
Sides<Conditional> conditionals(const Sides<Sample>& samples) {
  const Index size = samples[0].values.cols();
  const double weight = prior_scale * real(size * size);
  const double rows = real(samples[0].values.rows() + samples[1].values.rows());
  Sides<Matrix> correlations;
  Sides<Vector> units;
  Sides<Conditional> found;
  double share = 0;
  for (const int s : {0, 1}) {
    const Matrix& values = samples[s].values;
    const Matrix products = gram(values);
    units[s] = products.diagonal().cwiseMax(1e-100).cwiseSqrt().cwiseInverse();
    correlations[s] = units[s].asDiagonal() * products * units[s].asDiagonal();
    found[s].dependence = 1 + 2 * stats::autocorrelations(values, 20).squaredNorm() / real(size);
    // Residuals span fewer directions than they have rows.
    const double own = real(values.rows());
    const double independent =
        std::max(own - 1.5 * samples[s].parameters, 1.0) / found[s].dependence;
    share = std::max(share, (1 - own / rows) * weight / (weight + independent * independent));
  }
  for (const int s : {0, 1}) {
    found[s].borrowed = std::min(share, 0.5);
    Matrix shrunk = correlations[s] + found[s].borrowed * (correlations[1 - s] - correlations[s]);
    shrunk.diagonal().array() += weight / (rows * rows) + 1e-6;
    const Matrix inverse = inverse_symmetric(shrunk);
    found[s].precision = units[s].asDiagonal() * inverse * units[s].asDiagonal();
    found[s].parameters = inverse.cwiseProduct(correlations[s]).sum();
  }
  return found;
}

// Least squares understates a series' own first lag by about (1 + 2 a + trace) / n, where a is that
// lag's coefficient (Nicholls and Pope, 1988, for a diagonal network). Sides differ in n.
void correct_own_lags(Matrix& slopes, const Vector& leverages, double rows) {
  const Eigen::ArrayXd own = slopes.diagonal().cwiseMax(-1).cwiseMin(1).array();
  const Eigen::ArrayXd fitted = own * leverages.head(own.size()).array();
  slopes.diagonal().array() += (1 + 3 * own + fitted.sum() - fitted) / rows;
}

// Each side's regression is a ridge step from that of both. An edge's step is then rescaled, so
// that it has its true size if no other edge differs. Leaves the residuals in `targets`.
Estimates lagged_edges(const Sides<Sample>& sources, Sides<Sample>& targets,
                       const Monitor& monitor) {
  const Index size = sources[0].values.cols();
  const double rows = real(sources[0].values.rows() + sources[1].values.rows());
  Matrix products = Matrix::Zero(size, size), pulls = Matrix::Zero(size, targets[0].values.cols());
  for (const int s : {0, 1}) {  // each side counts by its rows, however loud it is
    const Matrix& z = sources[s].values;
    const double weight = real(z.rows()) / (z.squaredNorm() + 1e-100);
    add_symmetric(products, z, z, weight);
    add_atb(pulls, z, targets[s].values, weight);
  }
  products.diagonal() *= 1 + prior_scale * real(size * size) / (rows * rows);
  const Matrix common = solve_symmetric(products, pulls);
  const auto given = conditionals(sources);
  Sides<Matrix> slopes;
  Sides<Sample> weights = sources;
  for (const int s : {0, 1}) {
    const Matrix& z = sources[s].values;
    Matrix &a = weights[s].values, &e = targets[s].values;
    a = ab(z, given[s].precision);
    add_ab(e, z, common, -1);
    const Matrix step = atb(a, e);
    add_ab(e, z, step, -1);
    const Vector leverages = a.cwiseProduct(z).colwise().sum();
    const Vector scales = leverages.cwiseMax(least_leverage).cwiseInverse();
    a *= scales.asDiagonal();
    slopes[s] = common + scales.asDiagonal() * step;
    correct_own_lags(slopes[s], leverages, real(z.rows()));
    for (Index j = 0; j < size; ++j) {
      if (z.col(j).isZero(0)) slopes[s].row(j).fill(NAN);
    }
    targets[s].parameters = given[s].parameters;
    // Persistent regressors make a t-statistic vary more. The power was tuned on filtered noise.
    weights[s].parameters = given[s].parameters * std::sqrt(given[s].dependence);
  }
  return regression_slopes(slopes, weights, targets, monitor);
}

// Also sets the z-scores of the noise.
Estimates partial_correlations(Sides<Sample> residuals, Vector& noise, const Monitor& monitor) {
  for (Sample& one : residuals) one.values.array().colwise() *= row_weights(one.values).array();
  const auto given = conditionals(residuals);
  Sides<Sample> scaled = residuals, left = residuals;
  Sides<Matrix> mixing;
  for (const int s : {0, 1}) {
    const Vector units = given[s].precision.diagonal().cwiseSqrt().cwiseInverse();
    mixing[s] = units.asDiagonal() * -given[s].precision * units.asDiagonal();
    scaled[s].values = ab(residuals[s].values, given[s].precision * units.asDiagonal());
    for (Index j = 0; j < units.size(); ++j) {
      if (residuals[s].values.col(j).norm() < 1e-7) scaled[s].values.col(j).setZero();
    }
    left[s].values = scaled[s].values * units.asDiagonal();
    left[s].parameters = scaled[s].parameters += given[s].parameters * (1 - 1 / real(units.size()));
  }
  const Sides<Estimates> spreads{standard_deviations(residuals), standard_deviations(left)};
  for (Index j = 0; j < noise.size(); ++j) {
    const auto score = [&](const Estimates& both) {
      const Difference line = welch_test(Statistic::sd, both[0][j], both[1][j]);
      return stats::normal_score(line.t, line.freedom);
    };
    const double own = score(spreads[0]), conditional = score(spreads[1]);
    if (own * conditional > 0) noise(j) = std::abs(own) < std::abs(conditional) ? own : conditional;
  }
  Estimates pairs = pair_correlations(scaled, mixing, monitor);
  // What is borrowed leaves a little of the other series in, and near 1 Fisher's z magnifies that.
  for (const int s : {0, 1}) {
    for (Estimate& one : pairs[s]) {
      const double squared = one.value * one.value;
      one.error = std::hypot(one.error, given[s].borrowed * squared / std::max(1 - squared, 1e-9));
    }
  }
  return pairs;
}

// Keeps the lines that both sides have, in the data's units.
void add_lines(Statistic statistic, const Estimates& both, const tables::Table& table,
               std::vector<Difference>& lines) {
  const Index nodes = table.values.cols(), width = count_of(both[0]) / nodes;
  const bool pairs =
      statistic == Statistic::correlation || statistic == Statistic::partial_correlation;
  for (Index e = 0, i = pairs ? 1 : 0, j = 0; e < count_of(both[0]); ++e) {
    Difference line = welch_test(statistic, both[0][e], both[1][e]);
    line.target = i;
    line.source = statistic <= Statistic::sd ? i : j % nodes;
    line.lag = statistic == Statistic::lagged ? 1 + j / nodes : 0;
    if (++j == (pairs ? i : width)) std::tie(i, j) = std::pair{i + 1, 0};
    if (std::isnan(line.t)) continue;
    const double unit =
        pairs ? 1 : table.units(line.target) / (line.lag > 0 ? table.units(line.source) : 1);
    for (Estimate* side : {&line.first, &line.second}) {
      side->value *= unit;
      side->bias *= unit;
      if (statistic != Statistic::sd) side->error *= unit;
      if (statistic == Statistic::mean) side->value += table.centres(line.target);
    }
    lines.push_back(line);
  }
}

}  // namespace

Comparison compare(tables::Table table, const std::vector<Index>& sides, Index lags,
                   const Monitor& monitor) {
  const Index nodes = table.values.cols();
  Comparison found{{}, Vector::Zero(nodes)};
  Sides<std::vector<Index>> rows{rows_of(table, sides, 0, 0), rows_of(table, sides, 1, 0)};
  const auto too_few = [&] { return std::min(rows[0].size(), rows[1].size()) < 4; };
  if (too_few()) return found;
  const Sides<Sample> given{Sample(table.at(rows[0])), Sample(table.at(rows[1]))};
  const Matrix unmixed = Matrix::Zero(nodes, nodes);
  add_lines(Statistic::mean, means(given), table, found.lines);
  add_lines(Statistic::sd, standard_deviations(given), table, found.lines);
  add_lines(Statistic::correlation, pair_correlations(given, {unmixed, unmixed}, monitor), table,
            found.lines);

  rows = {rows_of(table, sides, 0, lags), rows_of(table, sides, 1, lags)};
  if (too_few()) return found;
  // The stream depends on the data, so that subjects do not share their draws.
  const auto stream = static_cast<std::uint64_t>((table.values.array() > 1e-6).count());
  tables::fill_gaps(table, Random(table.rows(), stream), monitor);
  Sides<Sample> residuals{Sample(table.at(rows[0])), Sample(table.at(rows[1]))};
  const auto first_filled = static_cast<std::ptrdiff_t>(found.lines.size());
  if (lags > 0) {
    Sides<Sample> sources{Sample(table.lags(rows[0], lags)), Sample(table.lags(rows[1], lags))};
    for (const int s : {0, 1}) {
      const Vector weights =
          row_weights(sources[s].values).cwiseMin(row_weights(residuals[s].values));
      for (Sample* one : {&sources[s], &residuals[s]})
        one->values.array().colwise() *= weights.array();
    }
    add_lines(Statistic::lagged, lagged_edges(sources, residuals, monitor), table, found.lines);
  }
  add_lines(Statistic::partial_correlation, partial_correlations(residuals, found.noise, monitor),
            table, found.lines);
  // Filled cells alone say nothing of a series.
  const Vector counts = given[0].seen.colwise().sum().cwiseMin(given[1].seen.colwise().sum());
  const auto unseen = [&](const Difference& line) {
    return std::min(counts(line.source), counts(line.target)) < 4;
  };
  found.lines.erase(std::remove_if(found.lines.begin() + first_filled, found.lines.end(), unseen),
                    found.lines.end());
  return found;
}

std::vector<Difference> compare_rows(const Series& series, const std::vector<Index>& sides,
                                     Index lags, Monitor& monitor) {
  const auto used = [](Index side) { return side >= 0; };
  const auto begin = std::find_if(sides.begin(), sides.end(), used);
  const auto end = std::find_if(sides.rbegin(), sides.rend(), used).base();
  if (begin >= end) return {};
  return compare(tables::read_table(series, begin - sides.begin(), end - sides.begin()),
                 {begin, end}, lags, monitor)
      .lines;
}

}  // namespace eigennet::contrasts
