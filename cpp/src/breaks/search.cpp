#include "breaks/search.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "runtime/parallel.hpp"

namespace eigennet {
namespace {

constexpr double impossible = -std::numeric_limits<double>::infinity();

struct Proposal {
  double gain;
  Index begin, row, end, step;
};

// Tries steps to each side that halve, down to `finest`.
Index climb(Segments& segments, Index begin, Index row, Index end, Index step, Index finest) {
  double best = segments.gain(begin, row, end);
  for (; step >= finest; step = step > 1 ? (step + 1) / 2 : 0) {
    for (const Index other : {row - step, row + step}) {
      if (other <= begin || other >= end) continue;
      if (const double gain = segments.gain(begin, other, end); gain > best) {
        best = gain;
        row = other;
      }
    }
  }
  return row;
}

}  // namespace

std::vector<Index> propose(Segments& segments, Index most, const Monitor& monitor) {
  const Index rows = segments.rows();
  std::vector<Proposal> sure;
  std::vector<Proposal> others;
  for (Index step = segments.stride(); step <= rows / 2; step *= 2) {
    std::vector<Proposal> scan((rows - 1) / step);
    parallel_pieces(static_cast<Index>(scan.size()), 32, monitor, [&](Index first, Index count) {
      for (Index e = first; e < first + count; ++e) {
        const Index row = (e + 1) * step;
        const Index begin = std::max<Index>(row - 2 * step, 0);
        const Index end = std::min(row + 2 * step, rows);
        scan[e] = {segments.gain(begin, row, end), begin, row, end, step};
      }
    });
    const auto first = static_cast<Index>(others.size());
    for (std::size_t e = 0; e < scan.size(); ++e) {
      const bool peak = (e == 0 || scan[e].gain > scan[e - 1].gain) &&
                        (e + 1 == scan.size() || scan[e].gain >= scan[e + 1].gain);
      if (peak && scan[e].gain > impossible) others.push_back(scan[e]);
    }
    // Scales differ in what a break costs, so each one's best is proposed whatever it gains.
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
              others.begin() + std::clamp<Index>(most - static_cast<Index>(sure.size()), 0,
                                                 static_cast<Index>(others.size())));
  std::vector<Index> proposed(sure.size());
  parallel_for(static_cast<Index>(sure.size()), monitor, [&](Index e) {
    const Proposal& one = sure[e];
    proposed[e] = climb(segments, one.begin, one.row, one.end, one.step / 2,
                        std::max<Index>(segments.stride(), 2));
  });
  return proposed;
}

Path best_path(Segments& segments, std::vector<Index> candidates, const Monitor& monitor) {
  // Any two of the first candidates may bound a segment. The others reach only their neighbours,
  // which keeps the work linear.
  constexpr std::size_t leading = 64;
  constexpr Index reach = 16;
  const auto tidy = [&](std::vector<Index> rows) {
    std::sort(rows.begin(), rows.end());
    rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
    return bounds_of(rows, segments.rows());
  };
  Path path{{0}, {}, candidates, tidy(candidates)};
  candidates.resize(std::min(candidates.size(), leading));
  const auto far = tidy(candidates);
  const auto& bounds = path.bounds;
  const auto count = static_cast<Index>(bounds.size());
  std::vector<bool> leads(count);
  for (Index c = 0; c < count; ++c)
    leads[c] = std::binary_search(far.begin(), far.end(), bounds[c]);
  std::vector<std::vector<std::pair<Index, double>>> incoming(count);
  std::vector<double> best(count, impossible);
  parallel_for(count - 1, monitor, [&](Index task) {
    const Index to = count - 1 - task;  // the last has the most to do
    best[to] = segments.evidence(0, bounds[to]);
    for (Index from = 1; from < to; ++from) {
      if (to - from <= reach || (leads[to] && leads[from]) || to + 1 == count) {
        incoming[to].emplace_back(from, segments.evidence(bounds[from], bounds[to]));
      }
    }
  });
  for (;;) {
    monitor.check();
    std::vector<double> next(count, impossible);
    std::vector<Index> links(count, 0);
    for (Index to = 2; to < count; ++to) {
      for (const auto& [from, evidence] : incoming[to]) {
        if (best[from] + evidence <= next[to]) continue;
        next[to] = best[from] + evidence;
        links[to] = from;
      }
    }
    if (next.back() == impossible) return path;
    path.totals.push_back(next.back());
    path.links.push_back(std::move(links));
    best = std::move(next);
  }
}

std::vector<Index> Path::breaks(Index count) const {
  std::vector<Index> rows(count);
  Index place = static_cast<Index>(bounds.size()) - 1;
  for (Index m = count - 1; m >= 0; --m) {
    place = links[m][place];
    rows[m] = bounds[place];
  }
  return rows;
}

Index Path::count(double price) const {
  Index best = 0;
  for (Index m = 1; m < count_of(totals); ++m) {
    if (totals[m] - totals[best] > price * real(m - best)) best = m;
  }
  return best;
}

// The slopes of the totals' concave hull.
std::vector<double> Path::gains() const {
  std::vector<double> slopes;
  const auto last = static_cast<Index>(totals.size()) - 1;
  for (Index from = 0; from < last;) {
    Index to = from + 1;
    const auto slope = [&](Index m) { return (totals[m] - totals[from]) / real(m - from); };
    for (Index m = to + 1; m <= last; ++m) to = slope(m) > slope(to) ? m : to;
    slopes.resize(to, slope(to));
    from = to;
  }
  return slopes;
}

std::vector<Index> polish(Segments& segments, std::vector<Index> breaks) {
  for (std::size_t b = 0; b < breaks.size(); ++b) {
    const Index begin = b > 0 ? breaks[b - 1] : 0;
    const Index end = b + 1 < breaks.size() ? breaks[b + 1] : segments.rows();
    breaks[b] = climb(segments, begin, breaks[b], end, segments.stride(), 1);
  }
  return breaks;
}

}  // namespace eigennet
