#include "breaks/detection.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <string>

#include "breaks/attribution.hpp"
#include "breaks/placing.hpp"
#include "breaks/recall.hpp"
#include "breaks/regimes.hpp"
#include "breaks/telling.hpp"
#include "correlations/fit.hpp"
#include "runtime/parallel.hpp"

namespace eigennet {
namespace {

// For the test of a constant network, stretches of about so many rows lose their level and noise.
constexpr Index cell_rows = 48;
// The score of a regime that a row is known not to be in.
constexpr double ruled_out = -1e4;
// The second test of a cohort takes so many subjects. Its p-value is multiplied by so much, so that
// it adds at most a fifth to the false alarms.
constexpr Index pooled_subjects = 12;
constexpr double pooled_factor = 5;

Visits wholes(const Reading& reading) {
  Visits spans;
  for (Index s = 0; s < count_of(reading.tables); ++s) spans.push_back(reading.cohort.whole(s));
  return spans;
}

// Each a regime of its own.
Visits segments_of(const Reading& reading, const std::vector<Cuts>& cuts, bool only_cut) {
  Visits segments;
  for (Index s = 0; s < count_of(cuts); ++s) {
    if (only_cut && cuts[s].rows.empty()) continue;
    const auto bounds = bounds_of(cuts[s].rows, reading.tables[s].rows());
    for (Index b = 1; b < count_of(bounds); ++b)
      segments.push_back({s, bounds[b - 1], bounds[b], count_of(segments)});
  }
  return segments;
}

// Gives visits to the subjects that are `searchable`, or to those that are not, among the regimes
// that `visits` show. The others keep theirs.
Visits placed(Cohort& cohort, const Visits& visits, bool searchable, double extra,
              const Monitor& monitor) {
  const Placer placer(cohort.frame, pool(cohort, visits, monitor), usual_baseline(cohort, visits),
                      chain_of(cohort, visits, extra));
  auto own = by_subject(cohort, visits);
  parallel_for(count_of(own), monitor, [&](Index s) {
    if (cohort.searchable(s) != searchable) return;
    Placed one = placer.place(cohort.subjects[s], s);
    cohort.subjects[s] = std::move(one.subject);
    own[s] = std::move(one.visits);
  });
  Visits all;
  for (const Visits& part : own) all.insert(all.end(), part.begin(), part.end());
  return tidied(all);
}

void check_count(std::optional<Index> count, Index most) {
  if (count <= most) return;
  throw std::invalid_argument("n_regimes is " + std::to_string(count.value_or(1)) +
                              " but must be at most " + std::to_string(most) +
                              ", as many as the segments tell apart; n_breaks asks for more");
}

// Segments that are fixed, and are only grouped.
Visits grouped(Reading& reading, const std::vector<Cuts>& cuts, double price,
               std::optional<Index> count, const Monitor& monitor) {
  const Visits visits = segments_of(reading, cuts, false);
  check_count(count, count_of(visits));
  if (count_of(visits) == count_of(cuts)) {
    // Without a break only the subjects could differ, which counts only if it is asked for.
    if (!count) return wholes(reading);
    const auto usual = usual_baseline(reading.cohort, visits);
    for (Subject& subject : reading.cohort.subjects) subject.adopt(usual);
  }
  return group(reading.cohort, visits, price, count, monitor);
}

// The calibration's test rests on the one subject who changes most. This one pools a change of
// correlations that all share, though each shows it only faintly.
double pooled_p_value(const Reading& reading, std::uint64_t seed, const Monitor& monitor) {
  const Visits all = reading.cohort.searched();
  const Index count = std::min(count_of(all), pooled_subjects);
  if (count == 1 || reading.cohort.frame.allowed.size() > 0) return 1;  // it knows no mask
  std::vector<const Table*> tables(count);
  for (Index e = 0; e < count; ++e)
    tables[e] = &reading.tables[all[e * count_of(all) / count].subject];
  return pooled_factor * correlations::constancy_bound(tables, seed, monitor);
}

// Returns what a switch costs beyond the chain's own price.
double search_regimes(Reading& reading, Calibration& calibration, const BreakOptions& options,
                      Searched& found, Monitor& monitor) {
  Cohort& cohort = reading.cohort;
  found.verdict = calibration.test(cohort, {}, monitor);
  ++monitor.done;
  double& p_value = found.verdict.p_value;
  if (p_value > options.false_alarm)
    p_value = std::min(p_value, pooled_p_value(reading, options.random_state, monitor));
  const bool changes = p_value <= options.false_alarm;
  if (!changes && !options.n_breaks && options.n_regimes.value_or(1) == 1) return 0;
  const double penalty = found.penalty = found.verdict.chance.penalty(options.false_alarm);
  parallel_for(count_of(found.cuts), monitor, [&](Index s) {
    if (!cohort.searchable(s)) return;
    Segments segments(cohort.frame, cohort.subjects[s], cohort.shortest, cohort.shortest / 2,
                      monitor);
    found.cuts[s] = cut(segments, penalty, options.stay, options.n_breaks, monitor);
    if (!changes) found.cuts[s].fine.clear();
  });
  double scale = 0;
  for (const Cuts& cuts : found.cuts) scale += cuts.scale / real(count_of(found.cuts));
  // A switch costs the scale, and a regime as much as a visit in every subject.
  const Prices prices{scale, std::max(penalty, 2 * scale * real(count_of(found.cuts)))};
  if (options.n_breaks) {
    found.visits = grouped(reading, found.cuts, prices.regime, options.n_regimes, monitor);
    return scale;
  }
  const Visits segments = segments_of(reading, found.cuts, true), spans = cohort.searched();
  Visits visits = find_visits(cohort, segments, spans, prices, options.n_regimes, monitor);
  if (count_regimes(visits) > 1 && cohort.subjects.size() > 1) {
    visits = placed(cohort, visits, true, scale, monitor);
    visits = refined(cohort, visits, spans, prices, options.n_regimes, monitor);
    visits = placed(cohort, visits, false, scale, monitor);
  }
  check_count(options.n_regimes, count_regimes(visits));
  if (count_regimes(visits) > 1) found.visits = visits;
  return scale;
}

// Each labelled stretch as a visit. With `spanning`, a visit lasts until another label appears.
Visits labelled_visits(const Reading& reading, const std::vector<Index>& labels, bool spanning) {
  Visits visits;
  for (Index s = 0; s < count_of(reading.tables); ++s) {
    for (Index k = 0, last = -1; k < reading.tables[s].rows(); ++k) {
      Index label = labels[reading.starts[s] + k];
      if (spanning && label < 0) label = last;
      if (label >= 0 && label != last) visits.push_back({s, k, k, label});
      if (label >= 0) visits.back().end = k + 1;
      last = label;
    }
  }
  return visits;
}

// Rows without a label take the likeliest, given those around them.
void complete(Reading& reading, const std::vector<Index>& labels, Searched& found,
              const Monitor& monitor) {
  const Visits known = labelled_visits(reading, labels, false);
  const Visits spanning = labelled_visits(reading, labels, true);
  // Visits may be short if most are. A stray label must not allow that for everybody.
  std::vector<Index> lengths;
  for (const Visit& visit : spanning) lengths.push_back(visit.end - visit.begin);
  std::sort(lengths.begin(), lengths.end());
  reading.cohort.shortest =
      std::clamp<Index>(lengths[lengths.size() / 2] / 2, 1, reading.cohort.shortest);
  const Visits spans = wholes(reading);
  found.visits = known;
  for (int round = 0; round < most_rounds / 2; ++round) {
    rebase(reading.cohort, found.visits, monitor);
    found.scores = score_rows(reading.cohort, found.visits, spans, monitor);
    for (const Visit& visit : known) {
      auto scores = found.scores[visit.subject].middleCols(visit.begin, visit.end - visit.begin);
      scores.fill(ruled_out);
      scores.row(visit.regime).setZero();
    }
    found.visits.clear();
    for (const Visit& span : spans) {
      auto path = decode(found.scores[span.subject], chain_of(reading.cohort, spanning, 0)).path;
      const Index* own = &labels[reading.starts[span.subject]];
      for (Index k = 0; k < span.end; ++k) path[k] = own[k] < 0 ? path[k] : own[k];
      add_visits(path, span, found.visits);
    }
  }
}

// Short stretches that no break crosses.
std::vector<Index> cells_of(const BreakFit& fit, Index rows) {
  std::vector<Index> breaks;
  breaks.reserve(fit.breaks.size());
  for (const Break& one : fit.breaks) breaks.push_back(one.row);
  const auto bounds = bounds_of(breaks, rows);
  std::vector<Index> cells{0};
  for (Index b = 1; b < count_of(bounds); ++b) {
    const Index length = bounds[b] - bounds[b - 1];
    for (Index count = 1 + length / cell_rows, c = 1; c <= count; ++c)
      cells.push_back(bounds[b - 1] + c * length / count);
  }
  return cells;
}

}  // namespace

BreakFit detect_breaks(const Series& series, Known known, const BreakOptions& options,
                       Monitor& monitor) {
  monitor.total = 4;
  Reading reading = read_cohort(series, options, monitor);
  const Index subjects = count_of(reading.tables);
  BreakFit fit;
  for (Index s = 0; s < subjects; ++s) {
    if (!reading.cohort.searchable(s)) fit.short_subjects.push_back(s);
  }
  const bool possible = count_of(fit.short_subjects) < subjects;
  const bool sought = known.breaks == nullptr && known.regimes == nullptr;
  Searched found{{}, std::vector<Cuts>(subjects), wholes(reading), {}};
  std::optional<Calibration> calibration;
  double extra = 0;
  if (known.regimes != nullptr) {
    complete(reading, *known.regimes, found, monitor);
  } else if (sought && possible) {
    calibration.emplace(reading, options.random_state);
    extra = search_regimes(reading, *calibration, options, found, monitor);
  } else {
    if (sought && options.n_breaks > 0)
      refuse_breaks(options.n_breaks.value_or(0), 0, reading.cohort.shortest);
    for (const Index row : sought ? std::vector<Index>{} : *known.breaks) {
      const Index s = std::upper_bound(reading.starts.begin(), reading.starts.end(), row) -
                      reading.starts.begin() - 1;
      if (row > reading.starts[s]) found.cuts[s].rows.push_back(row - reading.starts[s]);
    }
    found.visits =
        grouped(reading, found.cuts, std::log(real(series.rows())), options.n_regimes, monitor);
  }
  monitor.done = 2;

  if (found.scores.empty())
    found.scores = score_rows(reading.cohort, found.visits, wholes(reading), monitor);
  const Chain chain = chain_of(reading.cohort, found.visits, extra);
  fit.model = remember(reading, found.visits, chain, monitor);
  Labelling rows;
  for (const Matrix& scores : found.scores) append_rows(decode(scores, chain), rows);
  for (const Visit& visit : found.visits)
    fit.regimes.insert(fit.regimes.end(), visit.end - visit.begin, visit.regime);
  fit.probabilities = std::move(rows.probabilities);
  for (Index k = 0; known.regimes != nullptr && k < series.rows(); ++k) {
    const Index label = (*known.regimes)[k], count = count_of(fit.model.rows);
    for (Index g = 0; g < count && label >= 0; ++g)
      fit.probabilities[k * count + g] = g == label ? 1 : 0;
  }
  if (sought) fit.evidence.assign(series.rows(), 0);
  if (calibration) tell_breaks(reading, found, options, fit, monitor);
  attribute(series, options, {}, fit.regimes, fit.breaks, monitor);
  attribute(series, options, fit.breaks, fit.regimes, fit.minor, monitor);
  for (const Break& one : fit.breaks) {
    if (one.network()) fit.evidence[one.row] = -std::log10(one.p_value);
  }
  ++monitor.done;
  if (calibration && subjects == 1 && options.test_constancy) {
    const auto cells = cells_of(fit, series.rows());
    Cohort even{reading.cohort.frame,
                {fit_networks(reading.tables[0], reading.cohort.frame, cells)},
                reading.cohort.shortest};
    measure_tails(even.frame, even.subjects);
    measure_memory(even.frame, even.subjects);
    fit.constancy_p_value =
        std::max(calibration->test(even, cells, monitor).p_value, least_p_value);
  }
  fit.notes = reading.notes;
  if (std::any_of(found.cuts.begin(), found.cuts.end(),
                  [](const Cuts& cuts) { return cuts.capped; }))
    fit.notes.emplace_back(
        "There may be more minor breaks than are listed; give a smaller stay to search for them.");
  monitor.done = monitor.total.load();
  return fit;
}

}  // namespace eigennet
