#include "breaks/calibration.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "breaks/regimes.hpp"
#include "breaks/search.hpp"
#include "runtime/parallel.hpp"

namespace eigennet {
namespace {

// The short search tries so many rows.
constexpr Index short_proposals = 12;
// A break after the first counts only by how far it beats the best of nine twins in ten.
constexpr double rare = 0.1;
// A sequential Monte Carlo test. After so many twins, more are drawn only if the p-value is in
// this range, where another seed could still move it across the usual levels.
struct Stage {
  Index twins;
  double least_p, most_p;
};
constexpr std::array<Stage, 4> stages{
    {{4, least_p_value, 0.15}, {8, least_p_value, 0.15}, {24, 0.015, 0.15}, {96, 0, 0}}};
// A twin has about so many usable rows, from a sample of the subjects. It stands for the rest.
constexpr Index twinned_rows = 2048;

// What each further break gains, in the subject in which the first gains most.
std::vector<double> gains_of_breaks(const Cohort& cohort, const Monitor& monitor) {
  std::vector<std::vector<double>> gains(cohort.subjects.size());
  parallel_for(count_of(gains), monitor, [&](Index s) {
    Segments segments(cohort.frame, cohort.subjects[s], cohort.shortest, cohort.shortest, monitor);
    gains[s] = best_path(segments, propose(segments, short_proposals, monitor), monitor).gains();
    gains[s].push_back(-1);
  });
  return *std::max_element(gains.begin(), gains.end());
}

double strength(const std::vector<double>& gains, double bar) {
  double sum = gains[0];
  for (Index m = 1; m < count_of(gains); ++m) sum += std::max(gains[m] - bar, 0.0);
  return sum;
}

double gain_of_switches(const Cohort& cohort, const Monitor& monitor) {
  return split(cohort, cohort.searched(), 0, monitor).gain;
}

}  // namespace

Calibration::Calibration(const Reading& reading, std::uint64_t seed)
    : frame_(reading.cohort.frame), shortest_(reading.cohort.shortest), seed_(seed) {
  const Visits searched = reading.cohort.searched();
  const Index all = count_of(searched);
  const Index count = std::min(all, 1 + twinned_rows * all / reading.starts.back());
  for (Index e = 0; e < count; ++e) {
    const Index s = searched[e * all / count].subject;
    tables_.push_back(&reading.tables[s]);
    const auto& counts = reading.cohort.subjects[s].counts;
    length_ = std::max(
        length_, std::lower_bound(counts.begin(), counts.end(), twinned_rows) - counts.begin());
    share_ += real(std::min(counts.back(), twinned_rows)) / reading.cohort.rows();
  }
}

Verdict Calibration::test(const Cohort& seen, const std::vector<Index>& cells,
                          const Monitor& monitor) {
  std::vector<double> breaks;
  double switches = 0;
  parallel_for(3, monitor, [&](Index task) {
    while (task == 0 && twins_.size() < tables_.size())
      twins_.emplace_back(*tables_[twins_.size()], frame_.order > 0);
    if (task == 1) breaks = gains_of_breaks(seen, monitor);
    if (task == 2) switches = gain_of_switches(seen, monitor);
  });
  // Switches hardly ever beat breaks in a twin, so they are tried only if the series' do.
  const bool pooled = switches > std::max(strength(breaks, 0), 0.0);
  Verdict verdict;
  std::vector<std::vector<double>> gains;
  std::vector<double> firsts, others;
  for (const Stage& stage : stages) {
    // The first stage is too coarse for the tail that gives each break its p-value.
    if (cells.empty() && &stage == stages.data()) continue;
    const Index count = stage.twins;
    const Index done = count_of(gains);
    gains.resize(count);
    firsts.resize(count);
    others.resize(count, -1e9);
    parallel_for(count - done, monitor, [&](Index task) {
      const Index t = done + task;
      Cohort twin{seen.frame, {}, shortest_};
      for (const Twins& one : twins_) {
        const Random random(seed_, t * count_of(twins_) + count_of(twin.subjects));
        const Table table = one.draw(random, length_);
        twin.subjects.push_back(cells.empty() ? fit_baseline(table, frame_)
                                              : fit_networks(table, frame_, cells));
      }
      measure_tails(twin.frame, twin.subjects);
      gains[t] = gains_of_breaks(twin, monitor);
      firsts[t] = gains[t][0];
      if (pooled) others[t] = gain_of_switches(twin, monitor) / share_;  // grows with the rows
    });
    const double bar = Chance(firsts, share_).gain(rare);
    verdict.chance = Chance(firsts, share_, std::log(seen.rows() / real(shortest_)) / 2);
    std::vector<double> best(count);
    for (Index t = 0; t < count; ++t)
      best[t] = std::max(strength(gains[t], Chance(firsts, 1).gain(rare)), others[t]);
    const double own = std::max(strength(breaks, bar), pooled ? switches : -1e9);
    verdict.p_value = -std::expm1(-Chance(best, share_).expected(own));
    if (verdict.p_value < stage.least_p || verdict.p_value > stage.most_p) break;
  }
  return verdict;
}

}  // namespace eigennet
