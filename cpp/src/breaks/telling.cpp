#include "breaks/telling.hpp"

#include <algorithm>
#include <cmath>

#include "breaks/placing.hpp"
#include "breaks/shape.hpp"
#include "runtime/parallel.hpp"

namespace eigennet {
namespace {

constexpr Index evidence_points = 128;  // of a subject; a picture shows no more

class Teller {
 public:
  Teller(const Reading& reading, const Searched& found, const Monitor& monitor)
      : reading_(reading),
        cohort_(reading.cohort),
        found_(found),
        monitor_(monitor),
        pooled_(pool(cohort_, found.visits, monitor)) {}

  /// Those of the breaks at `rows` that lie between neighbours from `fixed` and `rows`.
  std::vector<Break> breaks(Segments& segments, const Visits& own, const std::vector<Index>& fixed,
                            const std::vector<Index>& rows) const {
    auto bounds = bounds_of(fixed, segments.rows());
    bounds.insert(bounds.end(), rows.begin(), rows.end());
    std::sort(bounds.begin(), bounds.end());
    std::vector<Break> told(rows.size());
    std::vector<Shaped> shapes(rows.size());
    parallel_for(count_of(rows), monitor_, [&](Index b) {
      const auto place = std::lower_bound(bounds.begin(), bounds.end(), rows[b]);
      const auto holding = [&](Index row) {
        return std::partition_point(own.begin(), own.end(),
                                    [&](const Visit& one) { return one.end <= row; })
            ->regime;
      };
      const Visit left{own[0].subject, place[-1], rows[b], holding(rows[b] - 1)};
      const Visit right{left.subject, rows[b], place[1], holding(rows[b])};
      const Vector leans = left.regime == right.regime ? inner(segments, left, right, told[b])
                                                       : passage(left, right, told[b]);
      shapes[b] = shape_of(leans, left.end - left.begin, cohort_.shortest);
      for (Index* row : {&shapes[b].low, &shapes[b].high, &shapes[b].start, &shapes[b].end})
        *row += left.begin;
    });
    const auto ramps = ramps_among(shapes);
    const Index first = reading_.starts[own[0].subject];
    for (Index b = 0; b < count_of(rows); ++b) {
      told[b].row = first + rows[b];
      told[b].gradual = ramps[b];
      told[b].low = first + (ramps[b] ? shapes[b].start : shapes[b].low);
      told[b].high = first + (ramps[b] ? shapes[b].end : shapes[b].high);
      told[b].p_value = std::max(
          {bounds.size() > 3 ? told[b].p_value : 0, found_.verdict.p_value, least_p_value});
    }
    return told;
  }

 private:
  [[nodiscard]] double by_chance(double gain) const {
    return -std::expm1(-found_.verdict.chance.expected(gain));
  }

  // These two return how much each row leans to the right.
  Vector inner(Segments& segments, Visit left, Visit right, Break& told) const {
    told.size = segments.gain(left.begin, left.end, right.end);
    told.p_value = by_chance(told.size);
    left.regime = 0;
    right.regime = 1;
    const Matrix scores = score_rows(cohort_, {left, right}, spans_of({left, right}), monitor_)[0];
    return scores.row(1) - scores.row(0);
  }

  // Without a switch, one of its two visits belongs to the other's regime.
  Vector passage(const Visit& left, const Visit& right, Break& told) const {
    told.size = 1e300;
    told.p_value = 0;
    const auto worth = [&](const RowSums& one) {
      return evidence(cohort_.frame, one, cohort_.rows());
    };
    const double kept = worth(pooled_[left.regime]) + worth(pooled_[right.regime]);
    for (const auto& [moved, other] : {std::pair{left, right}, std::pair{right, left}}) {
      const RowSums rows = cohort_.subjects[moved.subject].moments(moved.begin, moved.end);
      RowSums from = pooled_[moved.regime];
      RowSums to = pooled_[other.regime];
      from.add(rows, -1);
      to.add(rows);
      const double lost = kept - worth(from) - worth(to);
      // A return to a regime that other visits show has only its own ends to pay for.
      const double again =
          from.rows > rows.rows
              ? std::exp(-log_sum(0, lost - 2 * chain_of(cohort_, found_.visits, 0).price))
              : 1;
      told.size = std::min(told.size, lost);
      told.p_value = std::max(told.p_value, std::min(again, by_chance(lost)));
    }
    const auto scores = found_.scores[left.subject].middleCols(left.begin, right.end - left.begin);
    return scores.row(right.regime) - scores.row(left.regime);
  }

  const Reading& reading_;
  const Cohort& cohort_;
  const Searched& found_;
  const Monitor& monitor_;
  std::vector<RowSums> pooled_;
};

// -log10 p of one further break at each row, between the breaks that were kept.
void trace_evidence(Segments& segments, const std::vector<Index>& breaks, const Chance& chance,
                    double* out) {
  const auto bounds = bounds_of(breaks, segments.rows());
  const Index step = segments.stride();
  for (Index s = 1; s < count_of(bounds); ++s) {
    for (Index row = (bounds[s - 1] / step + 1) * step; row < bounds[s]; row += step) {
      const double p_value =
          -std::expm1(-chance.expected(segments.gain(bounds[s - 1], row, bounds[s])));
      std::fill(out + row - step / 2, out + std::min(row + step - step / 2, bounds[s]),
                -std::log10(std::max(p_value, least_p_value)));
    }
  }
}

}  // namespace

void tell_breaks(const Reading& reading, const Searched& found, const BreakOptions& options,
                 BreakFit& fit, const Monitor& monitor) {
  const Teller teller(reading, found, monitor);
  const Index subjects = count_of(reading.tables);
  const double chance = found.verdict.chance.gain(options.false_alarm);
  const auto own = by_subject(reading.cohort, found.visits);
  std::vector<std::array<std::vector<Break>, 2>> told(subjects);
  parallel_for(subjects, monitor, [&](Index s) {
    if (!reading.cohort.searchable(s)) return;
    // The regimes may have moved the baseline, and a segment is judged against the plain one.
    const Subject plain = subjects > 1 ? fit_baseline(reading.tables[s], reading.cohort.frame)
                                       : reading.cohort.subjects[s];
    Segments segments(reading.cohort.frame, plain, reading.cohort.shortest,
                      std::max(reading.cohort.shortest, plain.rows() / evidence_points), monitor);
    std::vector<Index> rows;
    for (Index v = 1; v < count_of(own[s]); ++v) rows.push_back(own[s][v].begin);
    const Cuts& cuts = found.cuts[s];
    if (!options.n_breaks) {  // a break within a visit may matter too
      const double least = std::max(2 * found.penalty, cuts.scale);
      const auto large = standing(segments, rows, cuts.fine, least);
      rows.insert(rows.end(), large.begin(), large.end());
      std::sort(rows.begin(), rows.end());
    }
    told[s] = {teller.breaks(segments, own[s], {}, rows),
               teller.breaks(segments, own[s], rows, standing(segments, rows, cuts.fine, chance))};
    trace_evidence(segments, rows, found.verdict.chance, &fit.evidence[reading.starts[s]]);
  });
  for (const auto& [major, minor] : told) {
    fit.breaks.insert(fit.breaks.end(), major.begin(), major.end());
    fit.minor.insert(fit.minor.end(), minor.begin(), minor.end());
  }
}

}  // namespace eigennet
