#include "changepoint/search.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <string>

#include "changepoint/attribution.hpp"
#include "changepoint/inference.hpp"
#include "changepoint/regime_model.hpp"
#include "changepoint/regimes.hpp"
#include "changepoint/subject_decoder.hpp"
#include "correlations/fit.hpp"
#include "runtime/parallel.hpp"

namespace eigennet::changepoint {
namespace {

// For the test of a constant network, stretches of about this many rows are centred and scaled.
constexpr Index cell_rows = 48;
// The log-likelihood of a regime that a row is known not to be in.
constexpr double ruled_out = -1e4;
// The second test of a cohort takes so many subjects. Its p-value is multiplied by so much, so that
// it adds at most a fifth to the false alarms.
constexpr Index pooled_subjects = 12;
constexpr double pooled_factor = 5;

Visits wholes(const SearchData& data) {
  Visits spans;
  for (Index s = 0; s < count_of(data.tables); ++s) spans.push_back(data.cohort.whole(s));
  return spans;
}

// With `only_cut`, a subject without a break is left out.
Visits segments_as_regimes(const SearchData& data, const std::vector<Segmentation>& cuts,
                           bool only_cut) {
  Visits segments;
  for (Index s = 0; s < count_of(cuts); ++s) {
    if (only_cut && cuts[s].breaks.empty()) continue;
    const auto bounds = bounds_of(cuts[s].breaks, data.tables[s].rows());
    for (Index b = 1; b < count_of(bounds); ++b)
      segments.push_back({s, bounds[b - 1], bounds[b], count_of(segments)});
  }
  return segments;
}

// Gives visits to the subjects that are `searchable`, or to those that are not, among the regimes
// that `visits` show. The others keep theirs.
Visits decode_subjects(Cohort& cohort, const Visits& visits, bool searchable, double threshold,
                       const Monitor& monitor) {
  const SubjectDecoder decoder(cohort.config, pool(cohort, visits, monitor),
                               usual_baseline(cohort, visits), chain_of(cohort, visits, threshold));
  auto own = by_subject(cohort, visits);
  parallel_for(count_of(own), monitor, [&](Index s) {
    if (cohort.searchable(s) != searchable) return;
    DecodedSubject one = decoder.fit(cohort.subjects[s], s);
    cohort.subjects[s] = std::move(one.subject);
    own[s] = std::move(one.visits);
  });
  Visits all;
  for (const Visits& part : own) all.insert(all.end(), part.begin(), part.end());
  return joined_visits(all);
}

void check_count(std::optional<Index> count, Index most) {
  if (count <= most) return;
  throw std::invalid_argument("n_regimes is " + std::to_string(count.value_or(1)) +
                              " but must be at most " + std::to_string(most) +
                              ", as many as the segments tell apart; n_breaks asks for more");
}

// Segments that are fixed, and are only grouped.
Visits group_given_segments(SearchData& data, const std::vector<Segmentation>& cuts, double penalty,
                            std::optional<Index> count, const Monitor& monitor) {
  const Visits visits = segments_as_regimes(data, cuts, false);
  check_count(count, count_of(visits));
  if (count_of(visits) == count_of(cuts)) {
    // Without a break only the subjects could differ, which counts only if it is asked for.
    if (!count) return wholes(data);
    const auto usual = usual_baseline(data.cohort, visits);
    for (Subject& subject : data.cohort.subjects) subject.adopt(usual);
  }
  return group(data.cohort, visits, penalty, count, monitor);
}

// The surrogate test rests on the one subject who changes most. This one pools a change of
// correlations that all share, though each shows it only faintly.
double pooled_p_value(const SearchData& data, std::uint64_t seed, const Monitor& monitor) {
  std::vector<const Table*> tables;
  for (const Visit& one : evenly_spaced(data.cohort.searched(), pooled_subjects))
    tables.push_back(&data.tables[one.subject]);
  if (tables.size() == 1 || data.cohort.config.allowed.size() > 0) return 1;  // it knows no mask
  return pooled_factor * correlations::constancy_bound(tables, seed, monitor);
}

// Steps 2 to 4.
void search_regimes(SearchData& data, SurrogateTest& surrogates, const BreakOptions& options,
                    SearchResult& found, Monitor& monitor) {
  Cohort& cohort = data.cohort;
  found.test = surrogates.test(cohort, {}, monitor);
  ++monitor.done;
  double& p_value = found.test.p_value;
  if (p_value > options.false_alarm)
    p_value = std::min(p_value, pooled_p_value(data, options.random_state, monitor));
  const bool changes = p_value <= options.false_alarm;
  if (!changes && !options.n_breaks && options.n_regimes.value_or(1) == 1) return;
  if (!changes && options.n_regimes > 1) {
    data.notes.push_back(
        "The regimes that were asked for do not beat a constant model: surrogates without any "
        "change do as well (p = " +
        std::to_string(std::min(p_value, 1.0)).substr(0, 4) + "). They may be noise.");
  }
  const double penalty = found.penalty = found.test.null.penalty(options.false_alarm);
  parallel_for(count_of(found.segmentations), monitor, [&](Index s) {
    if (!cohort.searchable(s)) return;
    found.segmentations[s] =
        segment(cohort, cohort.subjects[s], penalty, options.n_breaks, monitor);
    if (!changes) found.segmentations[s].significant.clear();
  });
  const double subjects = real(count_of(found.segmentations));
  for (const Segmentation& one : found.segmentations) found.threshold += one.threshold / subjects;
  // A switch costs the threshold, and a regime as much as a visit in every subject.
  const Penalties penalties{found.threshold, std::max(penalty, 2 * found.threshold * subjects)};
  if (options.n_breaks) {
    found.visits = group_given_segments(data, found.segmentations, penalties.per_regime,
                                        options.n_regimes, monitor);
    return;
  }
  const Visits segments = segments_as_regimes(data, found.segmentations, true),
               spans = cohort.searched();
  Visits visits = find_visits(cohort, segments, spans, penalties, options.n_regimes, monitor);
  if (count_regimes(visits) > 1 && cohort.subjects.size() > 1) {
    visits = decode_subjects(cohort, visits, true, found.threshold, monitor);
    visits = refine_regimes(cohort, visits, spans, penalties, options.n_regimes, monitor);
  }
  if (const Index asked = options.n_regimes.value_or(1); count_regimes(visits) < asked) {
    if (changes) {
      data.notes.push_back("The data support only " + std::to_string(count_regimes(visits)) +
                           " of the regimes that were asked for, so the others may be noise.");
    }
    found.threshold = 0;
    visits = cluster_stretches(cohort, spans, asked, monitor);
  }
  if (count_regimes(visits) > 1 && cohort.subjects.size() > 1)
    visits = decode_subjects(cohort, visits, false, found.threshold, monitor);
  check_count(options.n_regimes, count_regimes(visits));
  if (count_regimes(visits) > 1) found.visits = visits;
}

// Each labelled stretch as a visit. With `spanning`, a visit lasts until another label appears.
Visits labelled_visits(const SearchData& data, const std::vector<Index>& labels, bool spanning) {
  Visits visits;
  for (Index s = 0; s < count_of(data.tables); ++s) {
    for (Index k = 0, last = -1; k < data.tables[s].rows(); ++k) {
      Index label = labels[data.starts[s] + k];
      if (spanning && label < 0) label = last;
      if (label >= 0 && label != last) visits.push_back({s, k, k, label});
      if (label >= 0) visits.back().end = k + 1;
      last = label;
    }
  }
  return visits;
}

// Rows without a label take the likeliest, given those around them.
void complete_labels(SearchData& data, const std::vector<Index>& labels, SearchResult& found,
                     const Monitor& monitor) {
  const Visits known = labelled_visits(data, labels, false);
  const Visits spanning = labelled_visits(data, labels, true);
  // Visits may be short if most are. A stray label must not allow that for everybody.
  std::vector<Index> lengths;
  for (const Visit& visit : spanning) lengths.push_back(visit.end - visit.begin);
  std::sort(lengths.begin(), lengths.end());
  data.cohort.shortest =
      std::clamp<Index>(lengths[lengths.size() / 2] / 2, 1, data.cohort.shortest);
  const Visits spans = wholes(data);
  found.visits = known;
  for (int round = 0; round < most_rounds / 2; ++round) {
    refit_baselines(data.cohort, found.visits, monitor);
    found.log_likelihoods = held_out_log_likelihoods(data.cohort, found.visits, spans, monitor);
    for (const Visit& visit : known) {
      auto log_likelihoods =
          found.log_likelihoods[visit.subject].middleCols(visit.begin, visit.end - visit.begin);
      log_likelihoods.fill(ruled_out);
      log_likelihoods.row(visit.regime).setZero();
    }
    found.visits.clear();
    for (const Visit& span : spans) {
      auto path =
          decode(found.log_likelihoods[span.subject], chain_of(data.cohort, spanning, 0)).path;
      const Index* own = &labels[data.starts[span.subject]];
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

BreakFit search(const Series& series, Known known, const BreakOptions& options, Monitor& monitor) {
  monitor.total = 4;
  SearchData data = prepare_search(series, options, monitor);
  const Index subjects = count_of(data.tables);
  BreakFit fit;
  for (Index s = 0; s < subjects; ++s) {
    if (!data.cohort.searchable(s)) fit.short_subjects.push_back(s);
  }
  const bool possible = count_of(fit.short_subjects) < subjects;
  const bool sought = known.breaks == nullptr && known.regimes == nullptr;
  SearchResult found{{}, std::vector<Segmentation>(subjects), wholes(data), {}};
  std::optional<SurrogateTest> surrogates;
  if (known.regimes != nullptr) {
    complete_labels(data, *known.regimes, found, monitor);
  } else if (sought && possible) {
    surrogates.emplace(data, options.random_state);
    search_regimes(data, *surrogates, options, found, monitor);
  } else {
    if (sought && options.n_breaks > 0)
      refuse_breaks(options.n_breaks.value_or(0), 0, data.cohort.shortest);
    for (const Index row : sought ? std::vector<Index>{} : *known.breaks) {
      const Index s = segment_of(row, series.subjects);
      if (row > data.starts[s]) found.segmentations[s].breaks.push_back(row - data.starts[s]);
    }
    found.visits = group_given_segments(data, found.segmentations, std::log(real(series.rows())),
                                        options.n_regimes, monitor);
  }
  monitor.done = 2;

  if (found.log_likelihoods.empty())
    found.log_likelihoods =
        held_out_log_likelihoods(data.cohort, found.visits, wholes(data), monitor);
  const Chain chain = chain_of(data.cohort, found.visits, found.threshold);
  fit.model = export_model(data, found.visits, chain, monitor);
  Labelling rows;
  for (const Matrix& log_likelihoods : found.log_likelihoods)
    append_rows(decode(log_likelihoods, chain), rows);
  for (const Visit& visit : found.visits)
    fit.regimes.insert(fit.regimes.end(), visit.end - visit.begin, visit.regime);
  fit.probabilities = std::move(rows.probabilities);
  for (Index k = 0; known.regimes != nullptr && k < series.rows(); ++k) {
    const Index label = (*known.regimes)[k], count = count_of(fit.model.rows);
    for (Index g = 0; g < count && label >= 0; ++g)
      fit.probabilities[k * count + g] = g == label ? 1 : 0;
  }
  if (sought) fit.evidence.assign(series.rows(), 0);
  if (surrogates) infer_breaks(data, found, options, fit, monitor);
  attribute(series, options, {}, fit.regimes, fit.breaks, monitor);
  attribute(series, options, fit.breaks, fit.regimes, fit.minor, monitor);
  for (const Break& one : fit.breaks) {
    if (one.network()) fit.evidence[one.row] = -std::log10(one.p_value);
  }
  ++monitor.done;
  if (surrogates && subjects == 1 && options.test_constancy) {
    const auto cells = cells_of(fit, series.rows());
    Cohort even{data.cohort.config,
                {fit_networks(data.tables[0], data.cohort.config, cells)},
                data.cohort.shortest};
    estimate_kurtosis(even.config, even.subjects);
    estimate_effective_share(even.config, even.subjects);
    fit.constancy_p_value = std::max(surrogates->test(even, cells, monitor).p_value, least_p_value);
  }
  fit.notes = data.notes;
  if (std::any_of(found.segmentations.begin(), found.segmentations.end(),
                  [](const Segmentation& cuts) { return cuts.capped; }))
    fit.notes.emplace_back(
        "There may be more minor breaks than are listed; give a smaller stay to search for them.");
  monitor.done = monitor.total.load();
  return fit;
}

}  // namespace eigennet::changepoint
