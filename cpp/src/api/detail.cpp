#include "eigennet/detail.hpp"

#include <cmath>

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
                    double errors) {
  const auto count = static_cast<Index>(incumbent.size());
  check_size("candidate", candidate.size(), count);
  double total = 0;
  double gain = 0;
  double squares = 0;
  for (Index b = 0; b < count; ++b) {
    total += incumbent[b];
    gain += incumbent[b] - candidate[b];
  }
  for (Index b = 0; b < count; ++b)
    squares += std::pow(incumbent[b] - candidate[b] - gain / static_cast<double>(count), 2);
  return gain > errors * std::sqrt(squares) + 1e-6 * total;
}

}  // namespace eigennet::detail
