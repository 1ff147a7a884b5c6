#include "changepoint/segmentation.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <string>

#include "changepoint/segment_cost.hpp"
#include "stats/break_scan.hpp"

namespace eigennet::changepoint {
namespace {

// A cap on the work, unless `stay` or a count asks for more. Decoding finds further switches.
constexpr Index most_candidates = 256;
// The header's formula has these.
constexpr double share_of_all = 0.02;
constexpr double share_of_lesser = 0.2;
constexpr Index dominant_breaks = 4;
constexpr double least_gain = 3;
constexpr double spare_segments = 1.5;
// The regimes start from more breaks than will be kept, since merging can only remove them.
constexpr double starting_share = 2.0 / 3;

double threshold_of(const std::vector<double>& gains) {
  double all = 0;
  double lesser = 0;
  for (Index m = 0; m < count_of(gains) && gains[m] > 0; ++m) {
    all += gains[m];
    if (m >= dominant_breaks) lesser += std::max(gains[m] - 2 * least_gain, 0.0);
  }
  return all > 0 ? std::min({share_of_all * all, share_of_lesser * lesser, gains[0] / 2}) : 0;
}

// The threshold at which there are so many segments.
double threshold_for(const std::vector<double>& gains, Index segments) {
  const Index next = std::max<Index>(segments - 1, 1);
  return next < count_of(gains) && gains[next] > 0 ? std::sqrt(gains[next - 1] * gains[next]) : 0;
}

}  // namespace

void refuse_breaks(Index wanted, Index possible, Index shortest) {
  throw std::invalid_argument("n_breaks is " + std::to_string(wanted) + " but must be at most " +
                              std::to_string(possible) + " here: a segment needs " +
                              std::to_string(shortest) + " usable rows");
}

Segmentation segment(const Cohort& cohort, const Subject& subject, double penalty,
                     std::optional<Index> count, const Monitor& monitor) {
  const Index shortest = cohort.shortest, rows = subject.rows();
  const Segments segments = segments_of(cohort.config, subject, shortest, shortest / 2, monitor);
  const double stay = std::max(cohort.stay.value_or(HUGE_VAL), real(shortest));
  const auto expected = static_cast<Index>(spare_segments * real(rows) / stay);
  const Index most =
      std::max(most_candidates, 4 * std::max(expected, std::min(count.value_or(0), rows)));
  auto candidates = stats::scan_for_breaks(segments.cost, rows, segments.stride, most, monitor);
  stats::Partitions partitions(segments.cost, rows, candidates, monitor);
  if (count >= count_of(partitions.costs)) {  // more than the scan has peaks
    for (Index row = 1, last = 0; row < rows; ++row) {
      if (subject.usable(last, row) == shortest) candidates.push_back(last = row);
    }
    partitions = stats::Partitions(segments.cost, rows, candidates, monitor);
  }
  const Index possible = count_of(partitions.costs) - 1;
  if (count > possible) refuse_breaks(count.value_or(0), possible, shortest);

  const auto best = [&](Index breaks) {
    return stats::refine_breaks(segments.cost, rows, partitions.breaks(breaks), segments.stride);
  };
  Segmentation out;
  out.threshold =
      cohort.stay ? threshold_for(partitions.gains(), expected) : threshold_of(partitions.gains());
  out.breaks = best(
      count.value_or(partitions.best_count(std::max(least_gain, starting_share * out.threshold))));
  out.significant = best(partitions.best_count(penalty));
  out.capped = 2 * count_of(out.significant) > most;
  return out;
}

}  // namespace eigennet::changepoint
