#include "stats/optimal_partition.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "runtime/parallel.hpp"

namespace eigennet::stats {
namespace {

constexpr Index exact_candidates = 64;
constexpr Index neighbours = 16;

std::vector<Index> distinct_bounds(std::vector<Index> cuts, Index rows) {
  std::sort(cuts.begin(), cuts.end());
  cuts.erase(std::unique(cuts.begin(), cuts.end()), cuts.end());
  return bounds_of(cuts, rows);
}

}  // namespace

Partitions::Partitions(const SegmentCost& cost, Index rows, std::vector<Index> candidates,
                       const Monitor& monitor)
    : costs{cost(0, rows)}, bounds_(distinct_bounds(candidates, rows)) {
  candidates.resize(std::min(count_of(candidates), exact_candidates));
  const auto exact = distinct_bounds(candidates, rows);
  const Index count = count_of(bounds_);
  // For each bound, the segments that may end there: their first bounds and their costs.
  std::vector<std::vector<std::pair<Index, double>>> segments(count);
  std::vector<double> best(count, HUGE_VAL);  // of the rows before each bound
  parallel_for(count - 1, monitor, [&](Index task) {
    const Index to = count - 1 - task;  // the last has the most to do
    best[to] = cost(0, bounds_[to]);
    for (Index from = 1; from < to; ++from) {
      if (to - from <= neighbours || to + 1 == count ||
          (contains(exact, bounds_[to]) && contains(exact, bounds_[from])))
        segments[to].emplace_back(from, cost(bounds_[from], bounds_[to]));
    }
  });
  for (;;) {
    monitor.check();
    std::vector<double> next(count, HUGE_VAL);
    std::vector<Index> previous(count, 0);
    for (Index to = 2; to < count; ++to) {
      for (const auto& [from, own] : segments[to]) {
        if (best[from] + own >= next[to]) continue;
        next[to] = best[from] + own;
        previous[to] = from;
      }
    }
    if (std::isinf(next.back())) return;
    costs.push_back(next.back());
    previous_.push_back(std::move(previous));
    best = std::move(next);
  }
}

std::vector<Index> Partitions::breaks(Index count) const {
  std::vector<Index> rows(count);
  for (Index m = count - 1, place = count_of(bounds_) - 1; m >= 0; --m) {
    place = previous_[m][place];
    rows[m] = bounds_[place];
  }
  return rows;
}

Index Partitions::best_count(double penalty) const {
  Index best = 0;
  for (Index m = 1; m < count_of(costs); ++m) {
    if (costs[best] - costs[m] > penalty * real(m - best)) best = m;
  }
  return best;
}

std::vector<double> Partitions::gains() const {
  std::vector<double> slopes;
  for (Index from = 0; from + 1 < count_of(costs); from = count_of(slopes)) {
    Index to = from + 1;
    const auto slope = [&](Index m) { return (costs[from] - costs[m]) / real(m - from); };
    for (Index m = to + 1; m < count_of(costs); ++m) to = slope(m) > slope(to) ? m : to;
    slopes.resize(to, slope(to));
  }
  return slopes;
}

}  // namespace eigennet::stats
