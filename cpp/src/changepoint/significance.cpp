#include "changepoint/significance.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "changepoint/regimes.hpp"
#include "changepoint/segment_cost.hpp"
#include "runtime/parallel.hpp"
#include "stats/break_scan.hpp"

namespace eigennet::changepoint {
namespace {

constexpr double null_tail_probability = 0.1;  // of q
// Caps on the work: the short search's candidates, and the usable rows of a surrogate.
constexpr Index short_candidates = 12;
constexpr Index surrogate_rows = 2048;
// A sequential test. After so many surrogates, more are drawn only if the p-value is in this range,
// where another seed could still move it across the usual levels. From n surrogates, log p has a
// standard error of about sqrt(8 / n) near 0.05; the later ranges reach two of those to each side.
struct Stage {
  Index surrogates;
  double least_p, most_p;
};
constexpr std::array<Stage, 5> stages{{{4, least_p_value, 0.15},
                                       {8, least_p_value, 0.15},
                                       {24, 0.015, 0.15},
                                       {48, 0.022, 0.11},
                                       {96, 0, 0}}};

std::vector<double> gains_of_breaks(const Cohort& cohort, const Monitor& monitor) {
  std::vector<std::vector<double>> gains(cohort.subjects.size());
  parallel_for(count_of(gains), monitor, [&](Index s) {
    const auto [cost, rows, stride] =
        segments_of(cohort.config, cohort.subjects[s], cohort.shortest, cohort.shortest, monitor);
    const auto candidates = stats::scan_for_breaks(cost, rows, stride, short_candidates, monitor);
    gains[s] = stats::Partitions(cost, rows, candidates, monitor).gains();
    gains[s].push_back(-1);
  });
  return *std::max_element(gains.begin(), gains.end());
}

double statistic(const std::vector<double>& gains, double q) {
  double sum = gains[0];
  for (Index m = 1; m < count_of(gains); ++m) sum += std::max(gains[m] - q, 0.0);
  return sum;
}

double gain_of_switches(const Cohort& cohort, const Monitor& monitor) {
  return split(cohort, cohort.searched(), 0, monitor).gain;
}

}  // namespace

SurrogateTest::SurrogateTest(const SearchData& data, std::uint64_t seed) : seed_(seed) {
  const Visits searched = data.cohort.searched();
  for (const Visit& one :
       evenly_spaced(searched, 1 + surrogate_rows * count_of(searched) / data.starts.back())) {
    tables_.push_back(&data.tables[one.subject]);
    const auto& counts = data.cohort.subjects[one.subject].counts;
    length_ = std::max(length_, count_below(surrogate_rows, counts));
    share_ += real(std::min(counts.back(), surrogate_rows)) / data.cohort.rows();
  }
}

TestResult SurrogateTest::test(const Cohort& seen, const std::vector<Index>& cells,
                               const Monitor& monitor) {
  std::vector<double> breaks;
  double switches = 0;
  parallel_for(3, monitor, [&](Index task) {
    while (task == 0 && surrogates_.size() < tables_.size())
      surrogates_.emplace_back(*tables_[surrogates_.size()], seen.config.order > 0);
    if (task == 1) breaks = gains_of_breaks(seen, monitor);
    if (task == 2) switches = gain_of_switches(seen, monitor);
  });
  // Switches hardly ever beat breaks in a surrogate, so they are tried only if the series' do.
  const bool recurring = switches > std::max(statistic(breaks, 0), 0.0);
  TestResult result;
  std::vector<std::vector<double>> gains;
  std::vector<double> firsts, of_switches;
  for (const Stage& stage : stages) {
    // The first stage is too coarse for the tail that gives each break its p-value.
    if (cells.empty() && &stage == stages.data()) continue;
    const Index count = stage.surrogates, done = count_of(gains);
    gains.resize(count);
    firsts.resize(count);
    of_switches.resize(count, -1e9);
    parallel_for(count - done, monitor, [&](Index task) {
      const Index t = done + task;
      Cohort drawn{seen.config, {}, seen.shortest};
      for (const tables::Surrogates& one : surrogates_) {
        const Random random(seed_, t * count_of(surrogates_) + count_of(drawn.subjects));
        const Table table = one.draw(random, length_);
        drawn.subjects.push_back(cells.empty() ? fit_baseline(table, seen.config)
                                               : fit_networks(table, seen.config, cells));
      }
      estimate_kurtosis(drawn.config, drawn.subjects);
      gains[t] = gains_of_breaks(drawn, monitor);
      firsts[t] = gains[t][0];
      if (recurring)
        of_switches[t] = gain_of_switches(drawn, monitor) / share_;  // grows with the rows
    });
    const auto q = [&](double share) {
      return stats::GumbelNull(firsts, share).critical_value(null_tail_probability);
    };
    std::vector<double> statistics(count);
    for (Index t = 0; t < count; ++t)
      statistics[t] = std::max(statistic(gains[t], q(1)), of_switches[t]);
    const double own = std::max(statistic(breaks, q(share_)), recurring ? switches : -1e9);
    result = {stats::GumbelNull(statistics, share_).p_value(own),
              stats::GumbelNull(firsts, share_, std::log(seen.rows() / real(seen.shortest)) / 2)};
    if (result.p_value < stage.least_p || result.p_value > stage.most_p) break;
  }
  return result;
}

}  // namespace eigennet::changepoint
