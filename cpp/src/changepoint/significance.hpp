// Whether anything changes: a Monte Carlo test against surrogates (tables/surrogates.hpp).
//
// A short search gives the gains g_1 >= g_2 >= ... of further breaks. The statistic is
//
//   T = g_1 + sum_{m > 1} max(g_m - q, 0),
//
// where q is the 90% quantile of g_1 under the null; or the gain of two recurring regimes, if that
// is larger. Among several subjects, the gains are those of the one whose g_1 is largest. The null
// distribution is Gumbel's, fitted to the surrogates' statistics (stats/gumbel.hpp).
//
// Surrogates keep the data's principal components and effective sample size, and have no jumps in
// level. So a persistent series with huge shocks passes the test more often than its level says.
#pragma once

#include <cstdint>
#include <vector>

#include "changepoint/search_data.hpp"
#include "stats/gumbel.hpp"
#include "tables/surrogates.hpp"

namespace eigennet::changepoint {

struct TestResult {
  double p_value = 1;
  stats::GumbelNull null;  ///< of one break's gain, allowing for the whole search
};

class SurrogateTest {
 public:
  SurrogateTest(const SearchData& data, std::uint64_t seed);

  /// `cells` are those of `fit_networks`, for one subject: with them, only networks count.
  [[nodiscard]] TestResult test(const Cohort& seen, const std::vector<Index>& cells,
                                const Monitor& monitor);

 private:
  std::uint64_t seed_;
  Index length_ = 0;  ///< the most rows of a subject's surrogate
  double share_ = 0;  ///< of all rows, in a surrogate
  std::vector<const Table*> tables_;
  std::vector<tables::Surrogates> surrogates_;  ///< of `tables_`, made beside the first search
};

}  // namespace eigennet::changepoint
