#include "follow/control_chart.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "follow/error_chart.hpp"
#include "linalg/kernels.hpp"
#include "runtime/parallel.hpp"
#include "stats/gumbel.hpp"
#include "stats/log_sum.hpp"
#include "stats/quantiles.hpp"
#include "tables/surrogates.hpp"

namespace eigennet::follow {
namespace {

constexpr Index chart_surrogates = 32;
constexpr Index surrogate_rows = 1000;  // rows of a surrogate; its maxima are scaled up to the rest

}  // namespace

ControlChart::ControlChart(Index nodes, Index columns)
    : nodes(nodes),
      columns(columns),
      means(Matrix::Zero(nodes * (2 + columns) + nodes * (nodes - 1) / 2 + 2, scales)) {}

bool ControlChart::counts(VectorIn mapped) {
  const auto outlying = [](VectorIn values) {
    const double count = real(values.size());
    return values.squaredNorm() > 1.5 * count + 2 * clipped * std::sqrt(2 * count);
  };
  // An outlying row is also the lag of the next ones.
  streak =
      outlying(mapped.head(nodes)) || outlying(mapped.segment(nodes, columns)) ? streak + 1 : 0;
  return streak == 0 || streak > real(columns / nodes + 1);
}

void ControlChart::add(VectorIn mapped, VectorIn expected) {
  const Vector bounded = mapped.cwiseMax(-clipped).cwiseMin(clipped);
  const auto errors = bounded.head(nodes);
  const double root = std::sqrt(real(nodes));
  const double strength = std::clamp(errors.dot(bounded.tail(nodes)) / root, -clipped, clipped);
  const double scale =
      std::min((errors.squaredNorm() - expected.sum()) / (root * std::sqrt(2.0)), clipped);
  for (Index s = 0; s < scales; ++s) {
    const double rate = rates[s];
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

Vector ControlChart::parts(Index size) const {
  const Index kind = size % kinds;
  const auto mean = means.col(size / kinds);
  const auto powers = [&](Index first, Index count) {
    return mean.segment(first, count).cwiseAbs2().cwiseAbs2();
  };
  Vector parts = Vector::Zero(nodes);
  if (kind == 0) parts = powers(0, nodes);
  if (kind == 1 || kind == 5) parts = powers(nodes, nodes);
  for (Index j = 0; j < columns && (kind == 2 || kind == 4); ++j)
    parts += powers((2 + j) * nodes, nodes);
  for (Index j = 1; j < nodes && kind == 3; ++j) {
    const auto pairs = powers((2 + columns) * nodes + j * (j - 1) / 2, j);
    parts.head(j) += pairs;
    parts(j) += pairs.sum();
  }
  return parts;
}

Limits surrogate_limits(const tables::Table& table, Index lags, Index fitted, Index followed,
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
    const Vector expected = 1 - reference.unseen.diagonal().array();
    ControlChart chart(nodes, nodes * lags);
    ControlChart::Sizes most = ControlChart::Sizes::Constant(1e-100);
    for (Index k = 0; k < mapped.cols(); ++k) {
      if (!chart.counts(mapped.col(k))) continue;
      chart.add(mapped.col(k), expected);
      most = most.cwiseMax(chart.sizes());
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

ControlChart::Sizes held_out_sizes(const Matrix& rows, const std::vector<Index>& regimes,
                                   Index count, Index nodes, const Monitor& monitor) {
  const Index length = rows.cols(), columns = rows.rows() - 1 - nodes;
  // Each regime is cut into folds on its own, so that none is held out whole.
  std::vector<Index> totals(count), seen(count), fold(length);
  for (const Index g : regimes) ++totals[g];
  for (Index k = 0; k < length; ++k)
    fold[k] = blocked_fold(seen[regimes[k]]++, chart_folds, totals[regimes[k]], chart_folds);
  Matrix mapped(2 * nodes + columns, length), expected(nodes, length);
  parallel_for(chart_folds, monitor, [&](Index f) {
    std::vector<Index> kept = regimes;
    for (Index k = 0; k < length; ++k) kept[k] = fold[k] == f ? -1 : kept[k];
    const auto references = fit_references(rows, kept, count, nodes);
    for (Index k = 0; k < length; ++k) {
      if (fold[k] != f) continue;
      mapped.col(k) = ab(references[regimes[k]].map, rows.col(k));
      expected.col(k) = 1 - references[regimes[k]].unseen.diagonal().array();
    }
  });
  ControlChart chart(nodes, columns);
  ControlChart::Sizes upper;
  Matrix sizes(length, upper.size());
  for (Index k = 0; k < length; ++k) {
    monitor.check();
    if (chart.counts(mapped.col(k))) chart.add(mapped.col(k), expected.col(k));
    sizes.row(k) = chart.sizes();
  }
  for (Index e = 0; e < upper.size(); ++e) upper(e) = stats::quantile(to_rows(sizes.col(e)), 0.99);
  return upper;
}

}  // namespace eigennet::follow
