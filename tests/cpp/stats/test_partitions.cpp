// stats/optimal_partition.hpp and stats/break_scan.hpp, against every possible segmentation.
#include "oracles.hpp"
#include "stats/break_scan.hpp"

namespace eigennet::stats {
namespace {

// Minus the log-likelihood of a mean of its own, for a segment of at least `shortest` rows.
SegmentCost squares_about_mean(const Vector& series, Index shortest) {
  return [series, shortest](Index begin, Index end) {
    if (end - begin < shortest) return HUGE_VAL;
    const auto some = series.segment(begin, end - begin).array();
    return (some - some.mean()).square().sum() / 2;
  };
}

double total_cost(const SegmentCost& cost, Index rows, const std::vector<Index>& breaks) {
  const auto bounds = bounds_of(breaks, rows);
  double sum = 0;
  for (Index b = 1; b < count_of(bounds); ++b) sum += cost(bounds[b - 1], bounds[b]);
  return sum;
}

// The least cost for each possible count of breaks among the rising `candidates`.
std::vector<double> brute_force(const SegmentCost& cost, Index rows,
                                const std::vector<Index>& candidates) {
  std::vector<double> least(candidates.size() + 1, HUGE_VAL);
  for (Index subset = 0; subset < Index{1} << candidates.size(); ++subset) {
    std::vector<Index> breaks;
    for (Index e = 0; e < count_of(candidates); ++e) {
      if ((subset >> e) % 2 == 1) breaks.push_back(candidates[e]);
    }
    least[breaks.size()] = std::min(least[breaks.size()], total_cost(cost, rows, breaks));
  }
  while (std::isinf(least.back())) least.pop_back();
  return least;
}

// Noise about a level that alternates between 0 and `height`.
Vector steps_at(const std::vector<Index>& breaks, Index rows, double height, Random& random) {
  Vector series = normals(rows, 1, random);
  for (Index k = 0; k < rows; ++k) series(k) += height * real(segment_of(k, breaks) % 2);
  return series;
}

TEST(optimal_partitions_are_those_of_brute_force) {
  constexpr Index rows = 11;
  const Monitor monitor;
  for (Index seed = 0; seed < 12; ++seed) {
    describe("seed " + std::to_string(seed));
    Random random(seed, 0);
    // An arbitrary table of costs has none of the structure that a search could lean on.
    const Matrix table = normals(rows + 1, rows + 1, random);
    const SegmentCost cost = seed % 2 == 0
                                 ? squares_about_mean(normals(rows, 1, random), 1 + seed % 3)
                                 : [&](Index begin, Index end) { return table(begin, end); };
    const auto candidates = seed < 8 ? range(1, rows) : std::vector<Index>{2, 3, 7, 9};
    auto given = candidates;
    std::reverse(given.begin(), given.end());
    given.push_back(candidates[1]);
    const Partitions found(cost, rows, given, monitor);
    const auto least = brute_force(cost, rows, candidates);
    CHECK(found.costs.size() == least.size());
    for (Index m = 0; m < std::min(count_of(least), count_of(found.costs)); ++m) {
      CHECK_AT_MOST(std::abs(found.costs[m] - least[m]), 1e-12);
      CHECK_AT_MOST(std::abs(total_cost(cost, rows, found.breaks(m)) - least[m]), 1e-12);
    }
    const auto gains = found.gains();
    for (const double penalty : {-0.5, 0.01, 0.3, 1.0, 5.0}) {
      Index best = 0;
      for (Index m = 0; m < count_of(least); ++m)
        best = least[m] + penalty * real(m) < least[best] + penalty * real(best) ? m : best;
      CHECK(found.best_count(penalty) == best);
      CHECK(std::count_if(gains.begin(), gains.end(), [&](double g) { return g > penalty; }) ==
            best);
    }
  }
}

TEST(the_first_candidates_stay_exact_among_very_many) {
  Random random(1, 0);
  const std::vector<Index> truth{60, 190, 310};
  const auto cost = squares_about_mean(steps_at(truth, 400, 8, random), 1);
  auto candidates = truth;
  for (Index row = 1; row < 400; row += 2) candidates.push_back(row);
  CHECK(Partitions(cost, 400, candidates, Monitor()).breaks(3) == truth);
}

TEST(the_scan_leads_to_the_breaks_of_an_exhaustive_search) {
  constexpr Index rows = 300, stride = 4;
  const Monitor monitor;
  for (Index seed = 0; seed < 5; ++seed) {
    describe("seed " + std::to_string(seed));
    Random random(seed, 0);
    const auto cost = squares_about_mean(steps_at({37 + seed, 170}, rows, 6, random), 8);
    std::vector<Index> best{8, 16};
    double least = HUGE_VAL;
    for (Index a = 20; a < 60; ++a) {
      for (Index b = 150; b < 190; ++b) {
        const double own = total_cost(cost, rows, {a, b});
        if (own < least) best = {a, b};
        least = std::min(least, own);
      }
    }
    const auto candidates = scan_for_breaks(cost, rows, stride, 12, monitor);
    CHECK(candidates.size() == 12);
    const auto rough = Partitions(cost, rows, candidates, monitor).breaks(2);
    CHECK(refine_breaks(cost, rows, rough, stride) == best);
  }
}

TEST(a_splits_gain_is_the_two_sample_statistic) {
  Random random(2, 0);
  const Vector series = steps_at({30}, 100, 1, random);
  const auto cost = squares_about_mean(series, 5);
  const double shift = series.tail(70).mean() - series.head(30).mean();
  CHECK_AT_MOST(std::abs(split_gain(cost, 0, 30, 100) - 30.0 * 70 / 100 * shift * shift / 2), 1e-9);
  CHECK(split_gain(cost, 0, 4, 100) == -HUGE_VAL);
}

TEST(backward_elimination_keeps_only_breaks_that_gain_enough) {
  Random random(3, 0);
  const auto cost = squares_about_mean(steps_at({50, 100, 150}, 200, 3, random), 2);
  const std::vector<Index> candidates{20, 50, 53, 100, 120, 150, 180};
  CHECK(eliminate_breaks(cost, 200, {100}, candidates, 8) == std::vector<Index>{50, 150});
  CHECK(eliminate_breaks(cost, 200, {}, candidates, 1e6).empty());
  CHECK(eliminate_breaks(cost, 200, {}, candidates, -1) == candidates);
}

}  // namespace
}  // namespace eigennet::stats
