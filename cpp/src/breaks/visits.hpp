// Visits to regimes: their pooled rows, and the likeliest visits given those.
#pragma once

#include <optional>
#include <vector>

#include "breaks/chain.hpp"
#include "breaks/model.hpp"
#include "runtime/monitor.hpp"

namespace eigennet {

/// Rows [begin, end) of a subject. Lists of visits are in the order of the rows.
struct Visit {
  Index subject = 0, begin = 0, end = 0, regime = 0;

  bool operator==(const Visit& other) const {
    return subject == other.subject && end == other.end && regime == other.regime;
  }
};
using Visits = std::vector<Visit>;

/// Decoding has all but settled after so many rounds, and a start shows its worth in half of them.
inline constexpr int most_rounds = 6;

struct Cohort {
  Frame frame;
  std::vector<Subject> subjects;
  Index shortest = 1;  ///< rows of a visit
  std::optional<double> stay{};

  [[nodiscard]] double rows() const;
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
/// Numbers the regimes in order of appearance.
Visits numbered(Visits visits);
/// Also joins neighbours that share one.
Visits tidied(const Visits& visits);
/// The unbroken stretches that the visits cover.
Visits spans_of(Visits visits);
std::vector<RowSums> pool(const Cohort& cohort, const Visits& visits, const Monitor& monitor);

/// The chain whose stays are as long as these, unless the cohort's are known.
Chain chain_of(const Cohort& cohort, const Visits& visits, double extra);

/// For each span, every regime's score at each row. No row is scored by a fit that has seen it.
std::vector<Matrix> score_rows(const Cohort& cohort, const Visits& visits, const Visits& spans,
                               const Monitor& monitor);

/// Adds the visits that a path through a span makes.
void add_visits(const std::vector<Index>& path, const Visit& span, Visits& out);

/// The moments that a subject would have if its baseline were right.
RowSums expected_moments(const Subject& subject, const Visits& own,
                         const std::vector<RowSums>& regimes);

}  // namespace eigennet
