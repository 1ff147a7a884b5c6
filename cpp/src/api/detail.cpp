#include "eigennet/detail.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "api/checks.hpp"
#include "api/run.hpp"
#include "families/traits.hpp"

namespace eigennet::detail {

std::vector<FamilyTraits> families() {
  std::vector<FamilyTraits> all;
  for (std::uint8_t value = 0; family_traits(Family{value}).name != nullptr; ++value) {
    all.push_back(family_traits(Family{value}));
  }
  return all;
}

void evaluate(const Cells& cells, Quantity quantity, double* out) {
  best_engine().evaluate(cells, quantity, out);
}

bool clearly_better(const std::vector<double>& candidate, const std::vector<double>& incumbent,
                    double errors, const std::vector<Index>& regimes) {
  check_size("candidate", candidate.size(), static_cast<Index>(incumbent.size()));
  struct Sums {
    double count = 0, gain = 0, squares = 0;
  };
  std::map<Index, Sums> groups;
  double gain = 0;
  for (std::size_t b = 0; b < incumbent.size(); ++b) {
    Sums& sums = groups[regimes.empty() ? 0 : regimes[b]];
    const double own = incumbent[b] - candidate[b];
    sums = {sums.count + 1, sums.gain + own, sums.squares + own * own};
    gain += own - 1e-6 * incumbent[b];
  }
  double variance = 0;
  for (const auto& [regime, sums] : groups) {
    variance += sums.count > 1
                    ? (sums.count * sums.squares - sums.gain * sums.gain) / (sums.count - 1)
                    : sums.squares;
  }
  return gain > errors * std::sqrt(std::max(variance, 0.0));
}

}  // namespace eigennet::detail
