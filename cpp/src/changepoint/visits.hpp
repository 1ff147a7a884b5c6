// The subjects of a search, their visits to regimes, and each row's likelihood under those regimes.
#pragma once

#include <optional>
#include <vector>

#include "changepoint/bayes_factor.hpp"
#include "changepoint/decoding.hpp"
#include "runtime/monitor.hpp"

namespace eigennet::changepoint {

/// Rows [begin, end) of a subject. Lists of visits are in the order of the rows.
struct Visit {
  Index subject = 0, begin = 0, end = 0, regime = 0;

  bool operator==(const Visit& other) const {
    return subject == other.subject && end == other.end && regime == other.regime;
  }
};
using Visits = std::vector<Visit>;

/// A cap on the rounds of decoding and fitting, which have nearly converged by then.
inline constexpr int most_rounds = 6;

struct Cohort {
  Config config;
  std::vector<Subject> subjects;
  Index shortest = 1;  ///< rows of a visit
  std::optional<double> stay{};

  /// The usable rows of all subjects.
  [[nodiscard]] double rows() const;
  [[nodiscard]] double log_bayes_factor(const CrossProducts& moments) const {
    return changepoint::log_bayes_factor(config, moments, rows());
  }
  /// Whether a subject has the rows for a baseline and a break.
  [[nodiscard]] bool searchable(Index s) const { return subjects[s].counts.back() >= 2 * shortest; }
  [[nodiscard]] Visit whole(Index s) const { return {s, 0, subjects[s].rows()}; }
  /// The whole of each searchable subject.
  [[nodiscard]] Visits searched() const;
};

std::vector<Visits> by_subject(const Cohort& cohort, const Visits& visits);
Index count_regimes(const Visits& visits);
/// Whether visit v carries on from the one before it.
bool follows(const Visits& visits, Index v);
/// The first rows of one subject's visits after the first.
std::vector<Index> switches_of(const Visits& own);
/// Numbers the regimes in order of appearance.
Visits numbered(Visits visits);
/// Also joins neighbours that share one.
Visits joined_visits(const Visits& visits);
/// The unbroken stretches that the visits cover.
Visits spans_of(Visits visits);
/// Each regime's sums over its visits.
std::vector<CrossProducts> pool(const Cohort& cohort, const Visits& visits, const Monitor& monitor);

/// The chain whose stays are as long as these, unless the cohort's are known.
Chain chain_of(const Cohort& cohort, const Visits& visits, double threshold);

/// For each span: regimes x rows. They are cross-validated, so no row is judged by a fit to itself.
std::vector<Matrix> held_out_log_likelihoods(const Cohort& cohort, const Visits& visits,
                                             const Visits& spans, const Monitor& monitor);

/// Adds the visits that a path through a span makes.
void add_visits(const std::vector<Index>& path, const Visit& span, Visits& out);

/// The moments that a subject would have if its baseline were right.
CrossProducts expected_moments(const Subject& subject, const Visits& own,
                               const std::vector<CrossProducts>& regimes);

}  // namespace eigennet::changepoint
