#include "breaks/subject.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>
#include <string>
#include <utility>

#include "breaks/calibration.hpp"
#include "breaks/kinds.hpp"
#include "breaks/levels.hpp"
#include "runtime/parallel.hpp"

namespace eigennet {
namespace {

bool smaller(const Break& a, const Break& b) { return a.size < b.size; }

// Columns that are seen much less on one side would show only how their gaps were filled.
Table comparable(const Subject& subject, Index begin, Index row, Index end) {
  Table span = subject.filled.slice(begin, end);
  const auto seen = [&](Index j, Index from, Index to) {
    return 1 - real(subject.given.values.col(j).segment(from, to - from).array().isNaN().count()) /
                   real(to - from);
  };
  Vector ratios(span.values.cols());
  for (Index j = 0; j < ratios.size(); ++j)
    ratios(j) = std::min(seen(j, begin, row), seen(j, row, end));
  Index kept = 0;
  for (Index j = 0; j < ratios.size(); ++j) {
    if (ratios(j) >= 0.75 * ratios.maxCoeff()) span.values.col(kept++) = span.values.col(j);
  }
  span.values.conservativeResize(Eigen::NoChange, kept);
  return span;
}

std::vector<double> evidence_between(Segments& segments, const std::vector<Index>& bounds,
                                     const Chance& chance, double penalty, double false_alarm) {
  std::vector<double> evidence(segments.rows(), 0);
  const double offset = chance.gain(false_alarm) - penalty;
  const Index step = segments.stride() * (1 + segments.rows() / segments.stride() / 500);
  for (std::size_t s = 1; s < bounds.size(); ++s) {
    for (Index row = (bounds[s - 1] / step + 1) * step; row < bounds[s]; row += step) {
      // No further break passed, whatever a row that was not proposed would gain.
      const double count =
          std::max(chance.expected(segments.gain(bounds[s - 1], row, bounds[s]) + offset),
                   1.1 * false_alarm);
      std::fill(evidence.begin() + row - step / 2,
                evidence.begin() + std::min(row + step - step / 2, bounds[s]),
                -std::log10(-std::expm1(-count)));
    }
  }
  return evidence;
}

[[noreturn]] void refuse_count(Index wanted, Index most) {
  throw std::invalid_argument("n_breaks is " + std::to_string(wanted) + " but must be at most " +
                              std::to_string(most) + " here: a segment needs " +
                              std::to_string(shortest_segment) + " usable rows");
}

// The best `count` boundaries, each with its interval, size and p-value.
std::vector<Break> boundaries_of(Segments& segments, const Segmentation& best, Index count,
                                 const Monitor& monitor) {
  auto bounds = bounds_of(best.path.breaks(count), segments.rows());
  std::vector<Break> found(count);
  for (Index b = 0; b < count; ++b) {
    monitor.check();
    found[b].row = bounds[b + 1];
    found[b].size = segments.gain(bounds[b], bounds[b + 1], bounds[b + 2]);
    const double own = -std::expm1(-best.chance.expected(found[b].size) / real(count));
    found[b].p_value = std::max({count > 1 ? own : 0, best.p_value, 1e-300});
    locate(segments, bounds[b], bounds[b + 2], found[b]);
    bounds[b + 1] = found[b].row;
  }
  return found;
}

// The sparse prior charges each segment for all that sets it apart from the whole series, so two
// neighbours that share much of that can look like one. Against their own fit they do not.
std::vector<Break> with_inner(std::vector<Break> found, const Table& table, Index order,
                              const Segmentation& best, const Monitor& monitor) {
  if (found.empty()) return found;
  const double least =
      std::max(std::max_element(found.begin(), found.end(), smaller)->size / 10, 4 * best.penalty);
  const auto count = static_cast<Index>(found.size());
  for (Index s = 0; s <= count; ++s) {
    const Index begin = s > 0 ? found[s - 1].row : 0;
    Table part = table.slice(begin, s < count ? found[s].row : table.rows());
    const auto rows = static_cast<Index>(part.usable(order).size());
    if (rows < std::max(4 * shortest_segment, 3 * part.values.cols() * (order + 1) / 2)) continue;
    part.centre({});
    Segments segments(whiten(part, order));
    segments.set_prior(Prior::sparse);
    const Path path = best_path(segments, propose(segments, 4, monitor), monitor);
    if (path.totals.size() < 2 || path.totals[1] < least) continue;
    Break inner;
    inner.row = path.breaks(1)[0];
    inner.size = path.totals[1];
    inner.p_value = std::max(-std::expm1(-best.chance.expected(inner.size)), best.p_value);
    locate(segments, 0, segments.rows(), inner);
    for (Index* row : {&inner.row, &inner.low, &inner.high}) *row += begin;
    found.push_back(inner);
  }
  return found;
}

// A step and a boundary that leave no room for a segment between them are one break, at the step.
std::vector<Break> with_steps(std::vector<Break> found, const std::vector<Break>& steps) {
  for (const Break& step : steps) {
    const auto near = std::find_if(found.begin(), found.end(), [&](const Break& one) {
      return !one.level && std::abs(one.row - step.row) < shortest_segment;
    });
    if (near == found.end()) {
      found.push_back(step);
      continue;
    }
    const double size = near->size + step.size;
    const double p_value = std::min(near->p_value, step.p_value);
    *near = step;
    near->size = size;
    near->p_value = p_value;
  }
  std::sort(found.begin(), found.end(),
            [](const Break& a, const Break& b) { return a.row < b.row; });
  return found;
}

// Says what changed at each boundary. Unless `all` are wanted, one at which nothing jumps is
// dropped, and its neighbours are judged across it.
void describe(const Subject& subject, Index order, bool broad, bool all, std::vector<Break>& found,
              const Monitor& monitor) {
  const auto boundaries = static_cast<Index>(found.size());
  std::vector<Changes> changes(boundaries);
  std::vector<std::pair<Index, Index>> spans(boundaries);
  std::vector<Index> kept(boundaries);
  std::iota(kept.begin(), kept.end(), 0);
  std::vector<Break> named;
  // Drift is cut into steps that are each too small to show it, so the whole series is asked too.
  double lean = 0;
  if (boundaries > 1 && !broad) {
    const Index rows = subject.filled.rows();
    const Index row = std::max_element(found.begin(), found.end(), smaller)->row;
    const Change whole = compare_sides(comparable(subject, 0, row, rows), row, order).lagged;
    if (whole.z >= 2 * clear_z) lean = std::min(whole.sharpness, 0.0);
  }
  for (Index count = boundaries + 1; static_cast<Index>(kept.size()) < count;) {
    count = static_cast<Index>(kept.size());
    parallel_for(count, monitor, [&](Index e) {
      const std::pair span{e > 0 ? found[kept[e - 1]].row : 0,
                           e + 1 < count ? found[kept[e + 1]].row : subject.filled.rows()};
      const Index row = found[kept[e]].row;
      if (std::exchange(spans[kept[e]], span) == span) return;
      changes[kept[e]] =
          compare_sides(comparable(subject, span.first, row, span.second), row - span.first, order);
    });
    named = name_changes(changes, broad, lean, found);
    const auto drifts = [&](Index b) {
      return !(all || named[b].network() || named[b].level || named[b].noise);
    };
    kept.erase(std::remove_if(kept.begin(), kept.end(), drifts), kept.end());
  }
  found.clear();
  for (const Index b : kept) found.push_back(named[b]);
}

}  // namespace

Table projected(const Table& table, Index order) {
  const auto rows = static_cast<Index>(table.usable(0).size());
  const Index count =
      std::min({most_components, most_columns / (order + 1), std::max<Index>(rows / 8, 2)});
  return {principal_scores(table.values, count), table.depth};
}

Findings search_subject(Subject subject, const BreakOptions& options, Monitor& monitor) {
  const Index rows = subject.filled.rows();
  const Index order = std::min(options.lags, most_lags);
  const Index wanted = options.n_breaks.value_or(0);
  Findings out{{}, {}, std::vector<double>(rows, 0)};
  Table table = projected(subject.filled, order);
  if (table.values.cols() == 0 ||
      static_cast<Index>(table.usable(order).size()) < 2 * shortest_segment) {
    if (wanted > 0) refuse_count(wanted, 0);
    monitor.done += subject_steps;
    return out;
  }
  std::vector<Index> cuts;
  auto steps = remove_steps(table, subject.runs, cuts);
  subject.filled.centre(cuts);
  Segments segments(whiten(table, order));
  ++monitor.done;
  const Segmentation best = segment(segments, Twins(table), order, options, monitor);
  monitor.done += subject_steps - 3;
  const auto most = static_cast<Index>(best.path.totals.size()) - 1;
  const bool broad = segments.prior() == Prior::broad;
  out.penalty = best.penalty;
  out.evidence = evidence_between(segments, bounds_of(best.path.breaks(best.count), rows),
                                  best.chance, best.penalty, options.false_alarm);

  if (options.n_breaks) {
    std::stable_sort(steps.begin(), steps.end(),
                     [](const Break& a, const Break& b) { return a.size > b.size; });
    steps.resize(std::min(steps.size(), static_cast<std::size_t>(wanted)));
    for (Index count = wanted - static_cast<Index>(steps.size());
         static_cast<Index>(out.breaks.size()) != wanted; ++count) {
      if (count > most) refuse_count(wanted, most);
      out.breaks = with_steps(boundaries_of(segments, best, count, monitor), steps);
      // A further break may rearrange the others, and so part more than one from a step.
      while (static_cast<Index>(out.breaks.size()) > wanted) {
        out.breaks.erase(std::min_element(out.breaks.begin(), out.breaks.end(), smaller));
      }
    }
    for (const Break& one : out.breaks)
      out.penalty = std::min(&one == out.breaks.data() ? one.size : out.penalty, one.size);
  } else {
    const auto found = boundaries_of(segments, best, best.count, monitor);
    out.breaks = with_steps(broad ? found : with_inner(found, table, order, best, monitor), steps);
  }
  describe(subject, order, broad, options.n_breaks.has_value(), out.breaks, monitor);
  for (const Break& one : out.breaks) {
    if (one.network()) out.evidence[one.row] = -std::log10(one.p_value);
  }
  for (const Break& step : steps) out.steps.push_back(step.row);
  monitor.done += 2;
  return out;
}

}  // namespace eigennet
