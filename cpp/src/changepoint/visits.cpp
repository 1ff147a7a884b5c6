#include "changepoint/visits.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "runtime/parallel.hpp"

namespace eigennet::changepoint {
namespace {

// Blocks of rows take turns in so many folds, so a fit sees nearly all of even a single visit.
constexpr Index regime_folds = 6;
constexpr Index fold_rows = 16;

}  // namespace

double Cohort::rows() const {
  Index count = 0;
  for (const Subject& subject : subjects) count += subject.counts.back();
  return real(count);
}

Visits Cohort::searched() const {
  Visits spans;
  for (Index s = 0; s < count_of(subjects); ++s) {
    if (searchable(s)) spans.push_back(whole(s));
  }
  return spans;
}

std::vector<Visits> by_subject(const Cohort& cohort, const Visits& visits) {
  std::vector<Visits> own(cohort.subjects.size());
  for (const Visit& visit : visits) own[visit.subject].push_back(visit);
  return own;
}

Index count_regimes(const Visits& visits) {
  Index count = 0;
  for (const Visit& visit : visits) count = std::max(count, visit.regime + 1);
  return count;
}

bool follows(const Visits& visits, Index v) {
  return v > 0 && v < count_of(visits) && visits[v].subject == visits[v - 1].subject &&
         visits[v].begin == visits[v - 1].end;
}

std::vector<Index> switches_of(const Visits& own) {
  std::vector<Index> rows;
  for (Index v = 1; v < count_of(own); ++v) rows.push_back(own[v].begin);
  return rows;
}

Visits numbered(Visits visits) {
  std::map<Index, Index> numbers;
  for (Visit& visit : visits)
    visit.regime = numbers.emplace(visit.regime, numbers.size()).first->second;
  return visits;
}

Visits joined_visits(const Visits& visits) {
  Visits out;
  for (Index v = 0; v < count_of(visits); ++v) {
    if (!follows(visits, v) || visits[v].regime != visits[v - 1].regime) out.push_back(visits[v]);
    out.back().end = visits[v].end;
  }
  return numbered(out);
}

Visits spans_of(Visits visits) {
  for (Visit& visit : visits) visit.regime = 0;
  return joined_visits(visits);
}

std::vector<CrossProducts> pool(const Cohort& cohort, const Visits& visits,
                                const Monitor& monitor) {
  std::vector<CrossProducts> pooled(count_regimes(visits), cohort.subjects[0].moments(0, 0));
  parallel_for(count_of(pooled), monitor, [&](Index g) {
    for (const Visit& visit : visits) {
      if (visit.regime == g)
        cohort.subjects[visit.subject].add_rows(pooled[g], visit.begin, visit.end);
    }
  });
  return pooled;
}

Chain chain_of(const Cohort& cohort, const Visits& visits, double threshold) {
  Index rows = 0;
  for (const Visit& visit : visits) rows += visit.end - visit.begin;
  const double stay =
      std::min(cohort.stay.value_or(real(rows) / real(count_of(visits))), real(rows));
  return {std::log(2 + stay * real(count_regimes(visits) - 1)), threshold, cohort.shortest};
}

std::vector<Matrix> held_out_log_likelihoods(const Cohort& cohort, const Visits& visits,
                                             const Visits& spans, const Monitor& monitor) {
  const auto each_block = [&](const Visit& span, Index fold, const auto& body) {
    for (Index b = span.begin / fold_rows; b * fold_rows < span.end; ++b) {
      if (blocked_fold(b, 1, 1, regime_folds) == fold)
        body(std::max(b * fold_rows, span.begin), std::min((b + 1) * fold_rows, span.end));
    }
  };
  std::vector<Matrix> log_likelihoods;
  for (const Visit& span : spans)
    log_likelihoods.emplace_back(count_regimes(visits), span.end - span.begin);
  parallel_for(count_regimes(visits), monitor, [&](Index g) {
    std::vector<CrossProducts> parts(regime_folds, cohort.subjects[0].moments(0, 0));
    parallel_for(regime_folds, monitor, [&](Index fold) {
      for (const Visit& visit : visits) {
        if (visit.regime != g) continue;
        each_block(visit, fold, [&](Index begin, Index end) {
          cohort.subjects[visit.subject].add_rows(parts[fold], begin, end);
        });
      }
    });
    CrossProducts all;
    for (const CrossProducts& part : parts) all.add(part);
    parallel_for(regime_folds, monitor, [&](Index fold) {
      CrossProducts others = all;
      others.add(parts[fold], -1);
      const Regime regime(cohort.config, others);
      for (Index s = 0; s < count_of(spans); ++s) {
        monitor.check();
        each_block(spans[s], fold, [&](Index begin, Index end) {
          log_likelihoods[s].row(g).segment(begin - spans[s].begin, end - begin) =
              regime.log_likelihoods(cohort.subjects[spans[s].subject], begin, end);
        });
      }
    });
  });
  return log_likelihoods;
}

void add_visits(const std::vector<Index>& path, const Visit& span, Visits& out) {
  for (Index k = 0; k < count_of(path); ++k) {
    if (k == 0 || path[k] != path[k - 1]) out.push_back({span.subject, span.begin + k, 0, path[k]});
    out.back().end = span.begin + k + 1;
  }
}

CrossProducts expected_moments(const Subject& subject, const Visits& own,
                               const std::vector<CrossProducts>& regimes) {
  Vector rows = Vector::Zero(count_of(regimes));
  for (const Visit& visit : own) rows(visit.regime) += real(subject.usable(visit.begin, visit.end));
  CrossProducts mixture;
  for (Index g = 0; g < rows.size(); ++g)
    mixture.add(regimes[g], rows(g) / std::max(regimes[g].rows, 1.0));
  return mixture;
}

}  // namespace eigennet::changepoint
