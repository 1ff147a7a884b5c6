#include "follow/control_chart.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "linalg/kernels.hpp"
#include "runtime/parallel.hpp"
#include "stats/gumbel.hpp"
#include "stats/least_squares.hpp"
#include "stats/log_sum.hpp"
#include "tables/surrogates.hpp"

namespace eigennet::follow {
namespace {

// The share of a running mean that a new row takes: a memory of 12 rows, and of 50.
constexpr std::array<double, ControlChart::scales> chart_rates{1.0 / 12, 1.0 / 50};
constexpr double clipped = 3;         // standard deviations: no row says more
constexpr double least_share = 1e-4;  // of a series' noise, that is taken to be its own
constexpr Index chart_surrogates = 32;
constexpr Index surrogate_rows = 1000;  // rows of a surrogate; its maxima are scaled up to the rest
constexpr double rows_per_entry = 4;    // of u; with fewer, a reference is shrunk

}  // namespace

Reference::Reference(Index nodes, Index columns)
    : coefs(Matrix::Zero(nodes, 1 + columns)),
      map(Matrix::Zero(2 * nodes + columns, 1 + columns + nodes)),
      unseen(Matrix::Zero(nodes, nodes)) {}

void Reference::fit(const Matrix& sums) {
  const Index n = nodes();
  const Index p = columns();
  rows = std::max(sums(0, 0), 1.0);
  const Vector means = sums.col(0).tail(p + n) / rows;
  Matrix moments = sums.bottomRightCorner(p + n, p + n) / rows - abt(means, means);
  const double shrinkage = std::max(1 - rows / (rows_per_entry * real(p + n)), 0.0);
  Matrix noise = moments.bottomRightCorner(n, n);
  Matrix lags = moments.topLeftCorner(p, p);
  lags.diagonal().array() += shrinkage * real(p) / rows + 1e-6;
  if (p > 0) {
    const Matrix weights = solve_symmetric(lags, moments.topRightCorner(p, n));
    add_atb(noise, weights, moments.topRightCorner(p, n), -1);
    coefs.rightCols(p) = weights.transpose();
  }
  coefs.col(0) = means.tail(n) - ab(coefs.rightCols(p), means.head(p));
  noise.diagonal() = noise.diagonal().cwiseMax(0.0).array() + 1e-8;
  const double ridge = shrinkage + least_share;
  const Matrix white = stats::whitening(noise, ridge).transpose() * std::sqrt(1 + shrinkage);
  unseen = least_share * abt(white * noise.diagonal().asDiagonal(), white);
  map.setZero();
  map.topLeftCorner(n, 1 + p) = -ab(white, coefs);
  map.topRightCorner(n, n) = white;
  Matrix factor(n, n);
  cholesky(factor, atb(white, white), Vector::Constant(n, 1e-200));
  log_spread = -factor.diagonal().array().log().sum();
  if (p == 0) return;
  const Matrix effect = ab(white, coefs.rightCols(p));
  const double size = std::sqrt(ab(effect, lags).cwiseProduct(effect).sum() / real(n)) + 1e-100;
  map.block(n, 1, p, p) = stats::whitening(lags, ridge).transpose();
  map.block(n + p, 1, n, p) = effect / size;
  map.col(0).tail(p + n) = -ab(map.block(n, 1, p + n, p), means.head(p));
}

ControlChart::ControlChart(Index nodes, Index columns)
    : nodes(nodes),
      columns(columns),
      means(Matrix::Zero(nodes * (2 + columns) + nodes * (nodes - 1) / 2 + 2, scales)) {}

bool ControlChart::add(VectorIn mapped, VectorIn expected) {
  const auto outlying = [](VectorIn values) {
    const double count = real(values.size());
    return values.squaredNorm() > 1.5 * count + 2 * clipped * std::sqrt(2 * count);
  };
  // An outlying row is also the lag of the next ones.
  streak =
      outlying(mapped.head(nodes)) || outlying(mapped.segment(nodes, columns)) ? streak + 1 : 0;
  if (streak > 0 && streak <= real(columns / nodes + 1)) return false;
  const Vector bounded = mapped.cwiseMax(-clipped).cwiseMin(clipped);
  const auto errors = bounded.head(nodes);
  const double root = std::sqrt(real(nodes));
  const double strength = std::clamp(errors.dot(bounded.tail(nodes)) / root, -clipped, clipped);
  const double scale =
      std::min((errors.squaredNorm() - expected.sum()) / (root * std::sqrt(2.0)), clipped);
  for (Index s = 0; s < scales; ++s) {
    const double rate = chart_rates[s];
    auto mean = means.col(s);
    mean *= 1 - rate;
    mean.head(nodes) += rate * errors;
    mean.segment(nodes, nodes) += rate * (errors.cwiseAbs2() - expected);
    for (Index j = 0; j < columns; ++j)
      add_scaled(&mean((2 + j) * nodes), bounded.data(), rate * bounded(nodes + j), nodes);
    for (Index j = 1; j < nodes; ++j)
      add_scaled(&mean((2 + columns) * nodes + j * (j - 1) / 2), bounded.data(), rate * bounded(j),
                 j);
    mean(mean.size() - 2) += rate * strength;
    mean(mean.size() - 1) += rate * scale;
  }
  return true;
}

// The fourth power lies between a sum, which sees many small changes, and a maximum, which sees
// one.
ControlChart::Sizes ControlChart::sizes() const {
  const std::array<Index, kinds> counts{nodes, nodes, nodes * columns, nodes * (nodes - 1) / 2,
                                        1,     1};
  Sizes out;
  for (Index s = 0; s < scales; ++s) {
    for (Index kind = 0, first = 0; kind < kinds; first += counts[kind++]) {
      const double sum = means.col(s).segment(first, counts[kind]).cwiseAbs2().squaredNorm();
      out(s * kinds + kind) = std::sqrt(std::sqrt(sum));
    }
  }
  return out;
}

Limits control_limits(const tables::Table& table, Index lags, Index fitted, Index followed,
                      const FollowOptions& options, const Monitor& monitor) {
  const tables::Surrogates surrogates(table, lags > 0);
  const Index nodes = table.values.cols();
  const Index length = std::min(followed, surrogate_rows);
  Matrix peaks(ControlChart::Sizes::SizeAtCompileTime, chart_surrogates);
  parallel_for(chart_surrogates, monitor, [&](Index t) {
    const auto drawn = [&](Index stream, Index rows) {
      tables::Table surrogate = surrogates.draw(Random(options.random_state, 2 * t + stream), rows);
      for (Index k = 0; k < surrogate.rows(); ++k) surrogate.depth[k] = k;
      return Matrix(surrogate.stacked(surrogate.usable(lags), lags).transpose());
    };
    Reference reference(nodes, nodes * lags);
    const Matrix past = drawn(0, std::min(fitted + lags, 4 * surrogate_rows));
    reference.fit(abt(past, past));
    const Matrix mapped = ab(reference.map, drawn(1, length + lags));
    const Vector whole = Vector::Ones(nodes);
    ControlChart chart(nodes, nodes * lags);
    ControlChart::Sizes most = ControlChart::Sizes::Constant(1e-100);
    for (Index k = 0; k < mapped.cols(); ++k) {
      if (chart.add(mapped.col(k), whole)) most = most.cwiseMax(chart.sizes());
    }
    peaks.col(t) = most.array().log();
  });
  // Each log maximum has Gumbel's law, and the sizes share the level as under Bonferroni's rule.
  const double rate =
      -std::log1p(-options.false_alarm / real(peaks.rows())) * real(length) / real(followed);
  Limits limits{peaks.rowwise().mean().array().exp(), {}};
  for (Index e = 0; e < peaks.rows(); ++e) {
    const auto [location, scale] = stats::gumbel_by_moments(peaks.row(e).transpose());
    // Surrogates of very few rows can differ without bound. No clipped score comes near this cap.
    limits.alarm(e) =
        std::exp(std::min(location - scale * std::log(rate), stats::negligible)) + 1e-9;
  }
  return limits;
}

}  // namespace eigennet::follow
