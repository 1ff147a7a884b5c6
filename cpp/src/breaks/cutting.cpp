#include "breaks/cutting.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include <stdexcept>
#include <string>

#include "breaks/search.hpp"

namespace eigennet {
namespace {

// Unless `stay` or a count asks for more. Switches among regimes are found without being proposed.
constexpr Index most_proposals = 256;

// A break matters if it has this share of all that breaks explain.
constexpr double share_of_all = 0.02;
// A few giants must not hide the others, so this share of the ripple beyond them is enough too.
constexpr double share_of_ripple = 0.2;
constexpr Index giants = 4;
// More segments are cut than matter, and the regimes choose among them.
constexpr double spare_segments = 1.5;
// No cut is made for less, and twice as much is the least ripple.
constexpr double least_cut = 3;

// A real series changes at every scale. One that does not has no ripple, and the scale 0.
double scale_of(const std::vector<double>& gains) {
  double all = 0;
  double ripple = 0;
  for (Index m = 0; m < count_of(gains) && gains[m] > 0; ++m) {
    all += gains[m];
    if (m >= giants) ripple += std::max(gains[m] - 2 * least_cut, 0.0);
  }
  return all > 0 ? std::min({share_of_all * all, share_of_ripple * ripple, gains[0] / 2}) : 0;
}

// The price at which there are so many segments.
double scale_for(const std::vector<double>& gains, Index segments) {
  const Index next = std::max<Index>(segments - 1, 1);
  return next < count_of(gains) && gains[next] > 0 ? std::sqrt(gains[next - 1] * gains[next]) : 0;
}

}  // namespace

void refuse_breaks(Index wanted, Index possible, Index shortest) {
  throw std::invalid_argument("n_breaks is " + std::to_string(wanted) + " but must be at most " +
                              std::to_string(possible) + " here: a segment needs " +
                              std::to_string(shortest) + " usable rows");
}

Cuts cut(Segments& segments, double penalty, std::optional<double> stay, std::optional<Index> count,
         const Monitor& monitor) {
  const auto visits = static_cast<Index>(stay ? spare_segments * real(segments.rows()) /
                                                    std::max(*stay, real(segments.shortest()))
                                              : 0);
  const Index most =
      std::max(most_proposals, 4 * std::max(visits, std::min(count.value_or(0), segments.rows())));
  Path path = best_path(segments, propose(segments, most, monitor), monitor);
  if (count >= count_of(path.totals)) {  // more than the series has peaks
    for (Index row = 1, last = 0; row < segments.rows(); ++row) {
      if (segments.usable(last, row) == segments.shortest()) path.candidates.push_back(last = row);
    }
    path = best_path(segments, path.candidates, monitor);
  }
  const Index possible = count_of(path.totals) - 1;
  if (count > possible) refuse_breaks(count.value_or(0), possible, segments.shortest());
  const auto gains = path.gains();
  Cuts cuts;
  cuts.scale = stay ? scale_for(gains, visits) : scale_of(gains);
  cuts.fine = polish(segments, path.breaks(path.count(penalty)));
  cuts.capped = 2 * count_of(cuts.fine) > most;
  cuts.rows = polish(
      segments,
      path.breaks(count.value_or(path.count(std::max(least_cut, cuts.scale / spare_segments)))));
  return cuts;
}

std::vector<Index> standing(Segments& segments, const std::vector<Index>& fixed,
                            const std::vector<Index>& candidates, double least) {
  const auto bounds = bounds_of(fixed, segments.rows());
  std::set<Index> all(bounds.begin(), bounds.end());
  std::vector<Index> kept;
  for (const Index row : candidates) {
    if (all.insert(row).second) kept.push_back(row);
  }
  const auto gain = [&](Index row) {
    const auto place = all.find(row);
    return segments.gain(*std::prev(place), row, *std::next(place));
  };
  while (!kept.empty()) {
    const auto weakest = std::min_element(kept.begin(), kept.end(),
                                          [&](Index a, Index b) { return gain(a) < gain(b); });
    if (gain(*weakest) >= least) break;
    all.erase(*weakest);
    kept.erase(weakest);
  }
  return kept;
}

}  // namespace eigennet
