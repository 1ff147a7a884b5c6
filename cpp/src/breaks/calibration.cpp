#include "breaks/calibration.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/parallel.hpp"

namespace eigennet {
namespace {

// The sparse prior makes breaks cheap, and so finds every ripple of a real series. It is used only
// where the broad one finds no break as clear as this.
constexpr double clear_p_value = 1e-3;
// A real series changes at every scale. A break matters if it has this share of the largest gain.
constexpr double least_share = 0.07;

Index count_large(const std::vector<double>& gains) {
  return std::count_if(gains.begin(), gains.end(),
                       [&](double gain) { return gain >= least_share * gains[0]; });
}

Path search(Segments& segments, Index proposals, Index wanted, const Monitor& monitor) {
  Path path = best_path(segments, propose(segments, proposals, monitor), monitor);
  if (wanted >= static_cast<Index>(path.totals.size())) {  // more than the series has peaks
    for (Index row = 1, last = 0; row < segments.rows(); ++row) {
      if (segments.usable(last, row) == shortest_segment) path.candidates.push_back(last = row);
    }
    path = best_path(segments, path.candidates, monitor);
  }
  // The proposals were placed in their own windows, and are placed again between their neighbours.
  std::vector<Index> candidates;
  const auto gains = path.gains(path.totals[0]);
  for (const Index count : {Index{1}, wanted, count_large(gains)}) {
    if (count >= static_cast<Index>(path.totals.size())) continue;
    const auto better = polish(segments, path.breaks(count));
    candidates.insert(candidates.end(), better.begin(), better.end());
  }
  candidates.insert(candidates.end(), path.candidates.begin(), path.candidates.end());
  return best_path(segments, candidates, monitor);
}

/// What a short search finds. The series and its twins get the same one.
struct Strength {
  double largest = 0;  ///< gain of one break
  double overall = 0;  ///< of the best count, so that many small gains tell as much as a large one
};

// Both are measured against the reference, whose evidence is 0.
Strength strength_of(Segments& segments, const Monitor& monitor) {
  const Path path = search(segments, 20, 0, monitor);
  if (path.totals.size() < 2) return {};
  const double places = real(segments.rows()) / real(shortest_segment);
  Strength strength{path.gains(0)[0], path.totals[1]};
  double ways = 0;  // the log of the ways to place the breaks after the first
  for (Index m = 2; m < static_cast<Index>(path.totals.size()); ++m) {
    ways += std::log(std::max(places / real(m), 1.0));
    strength.overall = std::max(strength.overall, path.totals[m] - ways);
  }
  return strength;
}

Segmentation calibrate(const Twins& twins, Index order, Prior prior, Strength seen,
                       std::uint64_t seed, const Monitor& monitor) {
  const double places = real(twins.rows()) / real(shortest_segment);
  std::vector<double> largest, overall;
  Segmentation out;
  for (const Index count : {8, 32}) {
    const auto done = static_cast<Index>(largest.size());
    largest.resize(count);
    overall.resize(count);
    parallel_for(
        count - done, monitor,
        [&](Index t) {
          const Table twin = twins.draw(Random(seed, done + t));
          Segments segments(whiten(twin, order));
          segments.set_prior(prior);
          const Strength strength = strength_of(segments, monitor);
          largest[done + t] = strength.largest;
          overall[done + t] = strength.overall;
        },
        twins.cells() <
            1000000);  // a long twin takes much memory, and keeps all threads busy alone
    out.chance = Chance(largest, places);
    out.p_value = -std::expm1(-Chance(overall, places).expected(seen.overall));
    // More twins are drawn only where the answer is in doubt.
    if (out.p_value < clear_p_value || out.p_value > 0.15) break;
  }
  return out;
}

}  // namespace

Segmentation segment(Segments& segments, const Twins& twins, Index order,
                     const BreakOptions& options, const Monitor& monitor) {
  Segmentation out;
  Prior chosen = Prior::broad;
  for (const Prior prior : {Prior::broad, Prior::sparse}) {
    segments.set_prior(prior);
    const Strength seen = strength_of(segments, monitor);
    if (seen.overall <= 0 && prior == Prior::broad) continue;
    const Segmentation own = calibrate(twins, order, prior, seen, options.random_state, monitor);
    if (own.p_value > out.p_value) continue;
    out = own;
    chosen = prior;
    if (out.p_value <= clear_p_value) break;
  }
  segments.set_prior(chosen);
  const Index wanted = options.n_breaks.value_or(0);
  const Index proposals =
      std::max({Index{20}, 4 * wanted,
                out.p_value > options.false_alarm
                    ? 0
                    : std::min<Index>(segments.rows() / shortest_segment, 4000)});
  out.path = search(segments, proposals, wanted, monitor);
  const Path& path = out.path;
  const auto most = static_cast<Index>(path.totals.size()) - 1;
  if (most == 0) return out;

  // Benjamini and Hochberg's rule: among many breaks, a few more may be by chance.
  const auto gains = path.gains(path.totals[0]);
  out.count = out.p_value <= options.false_alarm ? 1 : 0;
  for (Index m = 2; m <= most && out.count > 0 && gains[m - 1] > 0; ++m) {
    if (out.chance.expected(gains[m - 1]) <= options.false_alarm * real(m)) out.count = m;
  }
  out.penalty = std::max(out.chance.gain(options.false_alarm * real(out.count + 1)), 0.0);
  if (const double least = least_share * gains[0]; chosen == Prior::broad && least > out.penalty) {
    out.count = std::min(out.count, count_large(gains));
    out.penalty = least;
  }
  return out;
}

}  // namespace eigennet
