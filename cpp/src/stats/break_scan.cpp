#include "stats/break_scan.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/parallel.hpp"

namespace eigennet::stats {
namespace {

struct Proposal {
  double gain;
  Index begin, row, end, step;
};

// A pattern search, with steps to each side that halve down to `finest`.
Index climb(const SegmentCost& cost, Index begin, Index row, Index end, Index step, Index finest) {
  double best = split_gain(cost, begin, row, end);
  for (; step >= finest; step = step > 1 ? (step + 1) / 2 : 0) {
    for (const Index other : {row - step, row + step}) {
      if (other <= begin || other >= end) continue;
      if (const double gain = split_gain(cost, begin, other, end); gain > best) {
        best = gain;
        row = other;
      }
    }
  }
  return row;
}

}  // namespace

double split_gain(const SegmentCost& cost, Index begin, Index row, Index end) {
  const double parts = cost(begin, row) + cost(row, end);
  return std::isinf(parts) ? -parts : cost(begin, end) - parts;
}

std::vector<Index> scan_for_breaks(const SegmentCost& cost, Index rows, Index stride, Index most,
                                   const Monitor& monitor) {
  std::vector<Proposal> sure;
  std::vector<Proposal> others;
  for (Index step = stride; step <= rows / 2; step *= 2) {
    std::vector<Proposal> scan((rows - 1) / step);
    parallel_pieces(count_of(scan), 32, monitor, [&](Index first, Index count) {
      for (Index e = first; e < first + count; ++e) {
        const Index row = (e + 1) * step;
        const Index begin = std::max<Index>(row - 2 * step, 0);
        const Index end = std::min(row + 2 * step, rows);
        scan[e] = {split_gain(cost, begin, row, end), begin, row, end, step};
      }
    });
    const auto first = count_of(others);
    for (std::size_t e = 0; e < scan.size(); ++e) {
      const bool peak = (e == 0 || scan[e].gain > scan[e - 1].gain) &&
                        (e + 1 == scan.size() || scan[e].gain >= scan[e + 1].gain);
      if (peak && scan[e].gain > -HUGE_VAL) others.push_back(scan[e]);
    }
    // Widths differ in what a break gains by chance, so each one's best is always proposed.
    const auto best =
        std::max_element(others.begin() + first, others.end(),
                         [](const auto& a, const auto& b) { return a.gain < b.gain; });
    if (best == others.end()) continue;
    sure.push_back(*best);
    others.erase(best);
  }
  std::stable_sort(others.begin(), others.end(),
                   [](const auto& a, const auto& b) { return a.gain > b.gain; });
  sure.insert(sure.end(), others.begin(),
              others.begin() + std::clamp<Index>(most - count_of(sure), 0, count_of(others)));
  std::vector<Index> proposed(sure.size());
  parallel_for(count_of(sure), monitor, [&](Index e) {
    const Proposal& one = sure[e];
    proposed[e] =
        climb(cost, one.begin, one.row, one.end, one.step / 2, std::max<Index>(stride, 2));
  });
  return proposed;
}

std::vector<Index> refine_breaks(const SegmentCost& cost, Index rows, std::vector<Index> breaks,
                                 Index reach) {
  auto bounds = bounds_of(std::move(breaks), rows);
  for (Index b = 1; b + 1 < count_of(bounds); ++b)
    bounds[b] = climb(cost, bounds[b - 1], bounds[b], bounds[b + 1], reach, 1);
  return {bounds.begin() + 1, bounds.end() - 1};
}

std::vector<Index> eliminate_breaks(const SegmentCost& cost, Index rows,
                                    const std::vector<Index>& fixed,
                                    const std::vector<Index>& candidates, double least) {
  auto kept = difference_of(candidates, fixed);
  while (!kept.empty()) {
    const auto bounds = bounds_of(union_of(fixed, kept), rows);
    const auto gain = [&](Index row) {
      const Index b = count_below(row, bounds);
      return split_gain(cost, bounds[b - 1], row, bounds[b + 1]);
    };
    const auto weakest = std::min_element(kept.begin(), kept.end(),
                                          [&](Index a, Index b) { return gain(a) < gain(b); });
    if (gain(*weakest) >= least) break;
    kept.erase(weakest);
  }
  return kept;
}

}  // namespace eigennet::stats
