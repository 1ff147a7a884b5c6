#include "eigennet/detail.hpp"

#include "api/checks.hpp"
#include "api/run.hpp"
#include "families/traits.hpp"
#include "preprocess/subject_order.hpp"
#include "stats/paired_test.hpp"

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

std::vector<SubjectKey> subject_keys(const Series& series) {
  check(series);
  return preprocess::subject_keys(series);
}

bool clearly_better(const std::vector<double>& candidate, const std::vector<double>& incumbent,
                    double errors) {
  check_size("candidate", candidate.size(), count_of(incumbent));
  return stats::paired_test(candidate, incumbent, errors, std::vector<Index>(incumbent.size()));
}

}  // namespace eigennet::detail
