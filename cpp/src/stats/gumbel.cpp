#include "stats/gumbel.hpp"

#include <algorithm>
#include <numeric>

#include "stats/indices.hpp"

namespace eigennet::stats {

Gumbel fit_gumbel(std::vector<double> sample) {
  constexpr double mean_excess = 1.18;  // of a standard Gumbel variable, given that it has any
  std::sort(sample.begin(), sample.end());
  const Index half = count_of(sample) / 2;
  const double median = sample[half - 1] / 2 + sample[half] / 2;
  const double upper =
      std::accumulate(sample.begin() + half, sample.end(), 0.0) / real(count_of(sample) - half);
  return {median, (upper - median) / mean_excess};
}

}  // namespace eigennet::stats
