#include "changepoint/inference.hpp"

#include <algorithm>
#include <cmath>

#include "changepoint/segment_cost.hpp"
#include "runtime/parallel.hpp"
#include "stats/break_scan.hpp"
#include "stats/change_shape.hpp"
#include "stats/log_sum.hpp"

namespace eigennet::changepoint {
namespace {

constexpr Index evidence_points = 128;  // of a subject; a picture shows no more

class Inference {
 public:
  Inference(const SearchData& data, const SearchResult& found, const Monitor& monitor)
      : data_(data),
        found_(found),
        monitor_(monitor),
        pooled_(pool(data.cohort, found.visits, monitor)) {}

  /// Those at one subject's `rows`, each between its neighbours among `fixed` and `rows`.
  [[nodiscard]] std::vector<Break> breaks(const Segments& segments, const Visits& own,
                                          const std::vector<Index>& fixed,
                                          const std::vector<Index>& rows) const {
    const auto bounds = bounds_of(union_of(fixed, rows), segments.rows),
               switches = switches_of(own);
    std::vector<Break> out(rows.size());
    std::vector<stats::ChangeShape> shapes(rows.size());
    parallel_for(count_of(rows), monitor_, [&](Index b) {
      const Index row = rows[b], place = count_below(row, bounds), subject = own[0].subject;
      const Visit left{subject, bounds[place - 1], row, own[segment_of(row - 1, switches)].regime};
      const Visit right{subject, row, bounds[place + 1], own[segment_of(row, switches)].regime};
      const Vector log_ratios = left.regime == right.regime
                                    ? test_within_visit(segments, left, right, out[b])
                                    : test_switch(left, right, out[b]);
      shapes[b] = stats::change_shape(log_ratios, row - left.begin, data_.cohort.shortest);
    });
    const auto ramps = stats::find_ramps(shapes);
    for (Index b = 0; b < count_of(rows); ++b) {
      const Index first = data_.starts[own[0].subject],
                  left = first + bounds[count_below(rows[b], bounds) - 1];
      out[b].row = first + rows[b];
      out[b].gradual = ramps[b];
      out[b].low = left + (ramps[b] ? shapes[b].start : shapes[b].low);
      out[b].high = left + (ramps[b] ? shapes[b].end : shapes[b].high);
      // One recording's only break is what the overall test has found. In a cohort, that test may
      // rest on another subject.
      const bool only = bounds.size() == 3 && data_.tables.size() == 1;
      out[b].p_value = std::max({only ? 0 : out[b].p_value, found_.test.p_value, least_p_value});
    }
    return out;
  }

 private:
  // These two set the size and the p-value, and return each row's log-likelihood ratio.
  Vector test_within_visit(const Segments& segments, Visit left, Visit right, Break& out) const {
    out.size = stats::split_gain(segments.cost, left.begin, left.end, right.end);
    out.p_value = found_.test.null.p_value(out.size);
    left.regime = 0;
    right.regime = 1;
    const Matrix both =
        held_out_log_likelihoods(data_.cohort, {left, right}, spans_of({left, right}), monitor_)[0];
    return both.row(1) - both.row(0);
  }

  // Without the switch, one of its two visits belongs to the other's regime.
  Vector test_switch(const Visit& left, const Visit& right, Break& out) const {
    const Cohort& cohort = data_.cohort;
    out.size = HUGE_VAL;
    out.p_value = 0;
    const double kept = cohort.log_bayes_factor(pooled_[left.regime]) +
                        cohort.log_bayes_factor(pooled_[right.regime]);
    for (const auto& [moved, other] : {std::pair{left, right}, std::pair{right, left}}) {
      const CrossProducts rows = cohort.subjects[moved.subject].moments(moved.begin, moved.end);
      CrossProducts from = pooled_[moved.regime], to = pooled_[other.regime];
      from.add(rows, -1);
      to.add(rows);
      const double lost = kept - cohort.log_bayes_factor(from) - cohort.log_bayes_factor(to);
      // A regime that other visits show was not found by a search of these rows. Such a visit is
      // judged by its posterior probability, at the cost of its two switches.
      const double log_odds = lost - 2 * chain_of(cohort, found_.visits, 0).switch_cost;
      const double absent = from.rows > rows.rows ? std::exp(-stats::log_sum(0, log_odds)) : 1;
      out.size = std::min(out.size, lost);
      out.p_value = std::max(out.p_value, std::min(absent, found_.test.null.p_value(lost)));
    }
    const auto all =
        found_.log_likelihoods[left.subject].middleCols(left.begin, right.end - left.begin);
    return all.row(right.regime) - all.row(left.regime);
  }

  const SearchData& data_;
  const SearchResult& found_;
  const Monitor& monitor_;
  std::vector<CrossProducts> pooled_;
};

// -log10 p of one further break at each row, between the breaks that were kept.
void trace_evidence(const Segments& segments, const std::vector<Index>& breaks,
                    const stats::GumbelNull& null, double* out) {
  const auto bounds = bounds_of(breaks, segments.rows);
  const Index step = segments.stride;
  for (Index s = 1; s < count_of(bounds); ++s) {
    for (Index row = (bounds[s - 1] / step + 1) * step; row < bounds[s]; row += step) {
      const double p_value =
          null.p_value(stats::split_gain(segments.cost, bounds[s - 1], row, bounds[s]));
      std::fill(out + row - step / 2, out + std::min(row + step - step / 2, bounds[s]),
                -std::log10(std::max(p_value, least_p_value)));
    }
  }
}

}  // namespace

void infer_breaks(const SearchData& data, const SearchResult& found, const BreakOptions& options,
                  BreakFit& fit, const Monitor& monitor) {
  const Inference inference(data, found, monitor);
  const Cohort& cohort = data.cohort;
  const auto own = by_subject(cohort, found.visits);
  std::vector<std::array<std::vector<Break>, 2>> breaks(own.size());
  parallel_for(count_of(own), monitor, [&](Index s) {
    if (!cohort.searchable(s)) return;
    // The regimes may have moved the baseline, and a segment is judged against the plain one.
    const Subject plain =
        own.size() > 1 ? fit_baseline(data.tables[s], cohort.config) : cohort.subjects[s];
    const Segments segments =
        segments_of(cohort.config, plain, cohort.shortest,
                    std::max(cohort.shortest, plain.rows() / evidence_points), monitor);
    auto rows = switches_of(own[s]);
    const auto further = [&](double least) {
      return stats::eliminate_breaks(segments.cost, segments.rows, rows,
                                     found.segmentations[s].significant, least);
    };
    if (!options.n_breaks)
      rows = union_of(rows, further(std::max(2 * found.penalty, found.segmentations[s].threshold)));
    const auto minor = further(found.test.null.critical_value(options.false_alarm));
    breaks[s] = {inference.breaks(segments, own[s], {}, rows),
                 inference.breaks(segments, own[s], rows, minor)};
    trace_evidence(segments, rows, found.test.null, &fit.evidence[data.starts[s]]);
  });
  for (const auto& [major, minor] : breaks) {
    fit.breaks.insert(fit.breaks.end(), major.begin(), major.end());
    fit.minor.insert(fit.minor.end(), minor.begin(), minor.end());
  }
}

}  // namespace eigennet::changepoint
