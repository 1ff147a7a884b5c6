#include "changepoint/regimes.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "runtime/parallel.hpp"
#include "stats/spectral_clustering.hpp"

namespace eigennet::changepoint {
namespace {

// Merging compares every pair, so it starts from a sample of the segments; decoding does the rest.
constexpr Index most_merged = 128;
// A direction that so many stretches do not show is too faint to tell any of them by.
constexpr Index most_stretches = 1024;
constexpr int power_steps = 20;
constexpr Index subjects_to_cluster = 3;

// The mean products of a stretch's leading components with each other, their lags and a constant.
Vector component_products(const Cohort& cohort, const Visit& one) {
  const Subject& subject = cohort.subjects[one.subject];
  const Index components = cohort.config.loadings.cols();
  const auto rows = subject.views[component_view].rows.middleCols(one.begin, one.end - one.begin);
  Matrix products = abt(rows, rows.bottomRows(components));
  products.bottomRows(components) *= std::sqrt(0.5);  // each of these stands twice
  return products.reshaped() / real(one.end - one.begin);
}

// Groups the segments by the direction in which each departs from its subject's mean. People differ
// in how far a task moves them, and by merging alone all the faint segments would be one regime.
Visits cluster_segments(const Cohort& cohort, Visits segments) {
  Matrix departures(component_products(cohort, segments[0]).size(), count_of(segments));
  Vector mean, lengths(count_of(segments));
  for (Index v = 0; v < lengths.size(); ++v) {
    const Visit& one = segments[v];
    if (v == 0 || one.subject != segments[v - 1].subject)
      mean = component_products(cohort, cohort.whole(one.subject));
    departures.col(v) = component_products(cohort, one) - mean;
    lengths(v) = real(one.end - one.begin);
  }
  const auto clusters = stats::spectral_clusters(departures, lengths);
  for (Index v = 0; v < lengths.size(); ++v) segments[v].regime = clusters[v];
  return joined_visits(segments);
}

// Each stretch's score on the leading principal axis of their moments.
Vector principal_scores(const Cohort& cohort, const Visits& stretches) {
  Matrix features(component_products(cohort, stretches[0]).size(), count_of(stretches));
  for (Index c = 0; c < features.cols(); ++c)
    features.col(c) = component_products(cohort, stretches[c]);
  features.colwise() -= features.rowwise().mean().eval();
  for (auto feature : features.colwise()) feature /= feature.norm() + 1e-300;
  Vector scores = atb(features, features.leftCols(1 + features.cols() / 2).rowwise().sum());
  for (int step = 0; step < power_steps; ++step)
    scores = atb(features, ab(features, scores)).normalized();
  return scores;
}

Visits principal_split(const Cohort& cohort, Visits stretches) {
  const Vector scores = principal_scores(cohort, stretches);
  for (Index c = 0; c < scores.size(); ++c) stretches[c].regime = scores(c) > 0 ? 1 : 0;
  return joined_visits(stretches);
}

// The visits, and minus what their switches cost.
Split decode_spans(const Cohort& cohort, const Visits& visits, const Visits& spans,
                   double threshold, const Monitor& monitor) {
  const auto log_likelihoods = held_out_log_likelihoods(cohort, visits, spans, monitor);
  const Chain chain = chain_of(cohort, visits, threshold);
  std::vector<Decoded> paths(spans.size());
  parallel_for(count_of(spans), monitor,
               [&](Index s) { paths[s] = decode(log_likelihoods[s], chain); });
  Split out{{}, 0};
  for (Index s = 0; s < count_of(spans); ++s) {
    add_visits(paths[s].path, spans[s], out.visits);
    out.gain -= paths[s].cost;
  }
  out.visits = joined_visits(out.visits);
  return out;
}

// Decodes the spans, and fits regimes and baselines to the result, until the two agree. It stops
// short of leaving fewer than `fewest` regimes.
Visits classification_em(Cohort& cohort, Visits visits, const Visits& spans, double threshold,
                         Index fewest, const Monitor& monitor) {
  for (int round = 0; round < most_rounds && count_regimes(visits) > 1; ++round) {
    refit_baselines(cohort, visits, monitor);
    const Visits next = decode_spans(cohort, visits, spans, threshold, monitor).visits;
    if (next == visits) break;
    // Decoding uses other likelihoods than the objective, so it can lose a short visit that the
    // objective supports. It may lower that by no more than one switch for each span would cost.
    const Chain chain = chain_of(cohort, visits, threshold);
    const auto objective = [&](const Visits& some) {
      double sum = -(chain.switch_cost + chain.threshold) * real(count_of(some));
      for (const CrossProducts& one : pool(cohort, some, monitor))
        sum += cohort.log_bayes_factor(one);
      return sum;
    };
    if (spans_of(visits) == spans &&
        (count_regimes(next) < fewest ||
         objective(next) <
             objective(visits) - (chain.switch_cost + chain.threshold) * real(count_of(spans))))
      break;
    visits = next;
  }
  return visits;
}

// Merges the two regimes that are most alike, again and again: while that loses less than
// `penalty`, or else down to `count`. The visits stay apart.
Visits merge_regimes(const Cohort& cohort, Visits visits, double penalty,
                     std::optional<Index> count, const Monitor& monitor) {
  auto pooled = pool(cohort, visits, monitor);
  const Index size = count_of(pooled);
  const double switch_cost = std::log(cohort.rows() / real(count_of(visits)));
  constexpr double gone = std::numeric_limits<double>::infinity();
  Vector own(size);
  for (Index g = 0; g < size; ++g) own(g) = cohort.log_bayes_factor(pooled[g]);
  Matrix losses = Matrix::Constant(size, size, gone);
  const auto compare = [&](Index a, Index end) {
    parallel_for(end, monitor, [&](Index b) {
      if (a == b || own(b) == gone) return;
      CrossProducts both = pooled[a];
      both.add(pooled[b]);
      losses(a, b) = losses(b, a) = own(a) + own(b) - cohort.log_bayes_factor(both);
    });
  };
  for (Index a = 1; a < size; ++a) compare(a, a);
  for (Index left = size; left > std::max<Index>(count.value_or(1), 1); --left) {
    Index a = 0;
    Index b = 0;
    // The penalty of a regime covers one switch into it. A merge saves any others.
    Matrix saved = Matrix::Zero(size, size);
    for (Index v = 1; v < count_of(visits); ++v)
      saved(visits[v - 1].regime, visits[v].regime) += follows(visits, v) ? 1 : 0;
    saved = ((saved + saved.transpose()).array() - 1).max(0.0).eval();
    if ((losses - switch_cost * saved).minCoeff(&a, &b) > penalty && !count) break;
    pooled[a].add(pooled[b]);
    own(a) += own(b) - losses(a, b);
    own(b) = gone;
    losses.row(b).fill(gone);
    losses.col(b).fill(gone);
    compare(a, size);
    for (Visit& visit : visits) visit.regime = visit.regime == b ? a : visit.regime;
  }
  return visits;
}

// Splits each regime in which that gains the penalty; or, with `forced`, the best one.
bool split_regimes(const Cohort& cohort, Visits& visits, Penalties penalties, bool forced,
                   const Monitor& monitor) {
  const Index count = count_regimes(visits);
  std::vector<Split> splits(count);
  parallel_for(count, monitor, [&](Index g) {
    Visits own;
    std::copy_if(visits.begin(), visits.end(), std::back_inserter(own),
                 [&](const Visit& visit) { return visit.regime == g; });
    splits[g] = split(cohort, own, penalties.per_switch, monitor);
  });
  const auto best = std::max_element(splits.begin(), splits.end(),
                                     [](const auto& a, const auto& b) { return a.gain < b.gain; });
  Visits grown;
  for (Index g = 0; g < count; ++g) {
    const bool taken = forced ? &splits[g] == &*best : splits[g].gain > penalties.per_regime;
    for (Visit visit : splits[g].visits) {
      visit.regime = taken ? g + count * visit.regime : g;
      grown.push_back(visit);
    }
  }
  std::sort(grown.begin(), grown.end(), [](const Visit& a, const Visit& b) {
    return std::pair{a.subject, a.begin} < std::pair{b.subject, b.begin};
  });
  visits = joined_visits(grown);
  return count_regimes(visits) > count;
}

}  // namespace

Split split(const Cohort& cohort, const Visits& spans, double threshold, const Monitor& monitor) {
  Visits stretches;
  for (const Visit& span : spans) {
    for (Index row = span.begin; row + cohort.shortest <= span.end; row += cohort.shortest)
      stretches.push_back({span.subject, row, row + cohort.shortest, 0});
  }
  Split out{stretches.size() > 2 ? principal_split(cohort, evenly_spaced(stretches, most_stretches))
                                 : Visits{}};
  for (int round = 0; round < most_rounds / 2 && count_regimes(out.visits) == 2; ++round) {
    const Visits before = std::move(out.visits);
    out = decode_spans(cohort, before, spans, threshold, monitor);
    if (round > 0 && out.visits == before) break;
  }
  if (count_regimes(out.visits) < 2) return {spans_of(spans)};
  auto pooled = pool(cohort, out.visits, monitor);
  for (const CrossProducts& one : pooled) out.gain += cohort.log_bayes_factor(one);
  pooled[0].add(pooled[1]);
  out.gain -= cohort.log_bayes_factor(pooled[0]);
  return out;
}

void refit_baselines(Cohort& cohort, const Visits& visits, const Monitor& monitor) {
  if (cohort.subjects.size() == 1) return;
  const auto regimes = pool(cohort, visits, monitor);
  const auto own = by_subject(cohort, visits);
  parallel_for(count_of(own), monitor, [&](Index s) {
    Subject& subject = cohort.subjects[s];
    CrossProducts seen;
    for (const Visit& visit : own[s]) subject.add_rows(seen, visit.begin, visit.end);
    if (2 * seen.rows > real(subject.counts.back()))
      subject.match(seen, expected_moments(subject, own[s], regimes));
  });
}

Visits group(const Cohort& cohort, Visits segments, double penalty, std::optional<Index> count,
             const Monitor& monitor) {
  const Index most = std::max(most_merged, count.value_or(1));
  Visits some = numbered(
      merge_regimes(cohort, numbered(evenly_spaced(segments, most)), penalty, count, monitor));
  if (some.size() == segments.size()) return some;
  const auto log_likelihoods = held_out_log_likelihoods(cohort, some, segments, monitor);
  for (Index v = 0; v < count_of(segments); ++v)
    log_likelihoods[v].rowwise().sum().maxCoeff(&segments[v].regime);
  for (Index e = 0; e < most; ++e) segments[e * count_of(segments) / most].regime = some[e].regime;
  return numbered(segments);
}

Visits find_visits(Cohort& cohort, const Visits& segments, const Visits& spans, Penalties penalties,
                   std::optional<Index> count, const Monitor& monitor) {
  if (count == 1) return spans;
  const Index fewest = count.value_or(2);
  Visits visits = joined_visits(evenly_spaced(segments, most_merged));
  if (count_of(spans_of(segments)) >= subjects_to_cluster) {
    if (const Visits few = cluster_segments(cohort, visits); count_regimes(few) >= fewest)
      visits = few;
  }
  const Visits start =
      joined_visits(merge_regimes(cohort, visits, penalties.per_regime, count, monitor));
  visits = count_regimes(start) < fewest
               ? joined_visits(merge_regimes(cohort, visits, 0, fewest, monitor))
               : start;
  return refine_regimes(cohort, count_regimes(visits) < 2 ? spans : visits, spans, penalties, count,
                        monitor);
}

Visits cluster_stretches(Cohort& cohort, const Visits& spans, Index count, const Monitor& monitor) {
  Visits stretches;
  for (const Visit& span : spans) {
    for (Index row = span.begin; row + cohort.shortest <= span.end; row += cohort.shortest)
      stretches.push_back({span.subject, row, row + cohort.shortest, 0});
    stretches.back().end = span.end;
  }
  for (Index next = 1; next < std::min(count, count_of(stretches)); ++next) {
    std::vector<std::vector<Index>> members(next);
    for (Index v = 0; v < count_of(stretches); ++v) members[stretches[v].regime].push_back(v);
    const auto& largest =
        *std::max_element(members.begin(), members.end(),
                          [](const auto& a, const auto& b) { return a.size() < b.size(); });
    Visits own;
    for (const Index v : largest) own.push_back(stretches[v]);
    const Vector scores = principal_scores(cohort, own);
    for (Index e = 0; e < scores.size(); ++e) {
      if (scores(e) > 0) stretches[largest[e]].regime = next;
    }
  }
  return classification_em(cohort, joined_visits(stretches), spans, 0, count, monitor);
}

Visits refine_regimes(Cohort& cohort, Visits visits, const Visits& spans, Penalties penalties,
                      std::optional<Index> count, const Monitor& monitor) {
  const Index fewest = count.value_or(2);
  for (int round = 0; round < most_rounds; ++round) {
    visits = classification_em(cohort, visits, spans, penalties.per_switch, fewest, monitor);
    const bool short_of = count_regimes(visits) < fewest;
    if (!short_of && count) break;
    if (!short_of) {
      const Visits fewer =
          joined_visits(merge_regimes(cohort, visits, penalties.per_regime, {}, monitor));
      if (count_regimes(fewer) >= fewest && !(fewer == visits)) {
        visits = fewer;
        continue;
      }
    }
    if (!split_regimes(cohort, visits, penalties, short_of, monitor)) break;
  }
  return visits;
}

}  // namespace eigennet::changepoint
