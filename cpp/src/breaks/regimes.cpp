#include "breaks/regimes.hpp"

#include <algorithm>
#include <limits>
#include <numeric>

namespace eigennet {
namespace {

constexpr Index most_merged = 128;  // segments whose pairs are all compared

struct Regime {
  SegmentSums moments;
  double evidence = 0;
};

Regime pooled(const Segments& segments, const Regime& a, const Regime& b) {
  Regime both{{a.moments.sums + b.moments.sums, a.moments.rows + b.moments.rows}};
  SegmentSums spent = both.moments;
  both.evidence = segments.evidence(spent);
  return both;
}

double merging_loss(const Segments& segments, const Regime& a, const Regime& b) {
  return a.evidence + b.evidence - pooled(segments, a, b).evidence;
}

}  // namespace

std::vector<Index> merge_segments(const Segments& segments, const std::vector<Index>& cuts,
                                  const std::vector<Index>& steps, std::optional<Index> count,
                                  double limit, const Monitor& monitor) {
  constexpr double never = std::numeric_limits<double>::infinity();
  const auto bounds = bounds_of(cuts, segments.rows());
  const auto total = static_cast<Index>(cuts.size()) + 1;
  const auto load = [&](Index s) {
    Regime one;
    segments.sum(bounds[s], bounds[s + 1], one.moments);
    SegmentSums spent = one.moments;
    one.evidence = segments.evidence(spent);
    return one;
  };
  // The longest segments found the regimes, and any others join the nearest.
  std::vector<Index> order(total);
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](Index a, Index b) {
    return bounds[a + 1] - bounds[a] > bounds[b + 1] - bounds[b];
  });
  const Index founders = std::min(total, std::max(most_merged, count.value_or(0)));
  std::vector<Regime> regimes;
  std::vector<Index> owners(total, -1);
  Matrix losses = Matrix::Constant(founders, founders, never);
  for (Index a = 0; a < founders; ++a) {
    monitor.check();
    regimes.push_back(load(order[a]));
    owners[order[a]] = a;
    for (Index b = 0; b < a; ++b) losses(a, b) = merging_loss(segments, regimes[a], regimes[b]);
  }
  constexpr double apart = 1e300;
  for (const Index row : steps) {
    const Index s = std::lower_bound(cuts.begin(), cuts.end(), row) - cuts.begin();
    if (s + 1 == total) continue;
    const auto [low, high] = std::minmax(owners[s], owners[s + 1]);
    if (low >= 0) losses(high, low) = apart;
  }
  std::vector<Index> alive(founders);
  std::iota(alive.begin(), alive.end(), 0);
  while (static_cast<Index>(alive.size()) > count.value_or(1)) {
    monitor.check();
    Index gone = 0;
    Index kept = 0;
    if (losses.minCoeff(&gone, &kept) >= limit && !count) break;
    regimes[kept] = pooled(segments, regimes[kept], regimes[gone]);
    std::replace(owners.begin(), owners.end(), gone, kept);
    alive.erase(std::find(alive.begin(), alive.end(), gone));
    const auto loss = [&](Index a, Index b) -> double& {
      return losses(std::max(a, b), std::min(a, b));
    };
    for (const Index other : alive) {
      if (other == kept) continue;
      const bool parted = std::max(loss(kept, other), loss(gone, other)) == apart;
      loss(kept, other) = parted ? apart : merging_loss(segments, regimes[kept], regimes[other]);
    }
    losses.row(gone).setConstant(never);
    losses.col(gone).setConstant(never);
  }
  std::vector<Index> numbers(founders, -1);
  std::vector<Index> labels;
  Index next = 0;
  for (Index s = 0; s < total; ++s) {
    if (owners[s] < 0) {
      monitor.check();
      const Regime own = load(s);
      double least = never;
      for (const Index other : alive) {
        const double loss = merging_loss(segments, regimes[other], own);
        if (loss < least || owners[s] < 0) owners[s] = other;
        least = std::min(least, loss);
      }
    }
    if (numbers[owners[s]] < 0) numbers[owners[s]] = next++;
    labels.resize(bounds[s + 1], numbers[owners[s]]);
  }
  return labels;
}

}  // namespace eigennet
