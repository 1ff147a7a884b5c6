// What stands in for a missing cell where it is a regressor. As a response it is left out.
#include <algorithm>
#include <cmath>

#include "api/checks.hpp"
#include "eigennet/detail.hpp"
#include "stats/smoothing.hpp"

namespace eigennet::detail {
namespace {

constexpr Index local_width = 100;  // rows of a column's local mean

// Rows beyond the ends count as 0.
std::vector<double> local_sums(std::vector<double> values, bool only_past) {
  if (!only_past) return stats::triangular_average(std::move(values), local_width);
  double mean = 0;
  for (double& value : values) value = mean += 2 * (value - mean) / (local_width + 1);
  return values;
}

// Adds the run's last value, faded by the autocorrelation so far.
void carry(const std::vector<double>& known, const std::vector<double>& seen,
           const std::vector<bool>& opens, std::vector<double>& guesses) {
  double products = 0, squares = 1e-300, pairs = 0, last = 0, age = 0;
  for (std::size_t k = 0; k < known.size(); ++k) {
    if (opens[k]) last = 0;
    if (seen[k] == 0) {
      // A few pairs prove little.
      guesses[k] += last * std::pow(products / squares * pairs / (pairs + 2), ++age);
      continue;
    }
    const double rest = known[k] - guesses[k];
    if (!opens[k] && seen[k - 1] > 0) {
      products += rest * last;
      squares += (rest * rest + last * last) / 2;
      ++pairs;
    }
    last = rest;
    age = 0;
  }
}

// Fills column j in rows [begin, end), which are one subject's.
void fill_column(const Series& series, Index j, Index begin, Index end, bool directed, double mean,
                 std::vector<double>& out) {
  const Index rows = end - begin;
  std::vector<double> known(rows), seen(rows);
  double size = 1e-300;  // keeps squares in range
  for (Index k = 0; k < rows; ++k) {
    const double value = series.values[(begin + k) * series.nodes + j];
    seen[k] = std::isnan(value) ? 0 : 1;
    known[k] = std::isnan(value) ? 0 : value - mean;
    size = std::max(size, std::abs(known[k]));
  }
  if (std::find(seen.begin(), seen.end(), 0) == seen.end()) return;
  for (double& value : known) value /= size;
  auto guesses = local_sums(known, directed);
  const auto shares = local_sums(seen, directed);
  // Far from any value, the local mean gives way to the overall one.
  for (Index k = 0; k < rows; ++k) guesses[k] /= std::max(shares[k], 0.1);
  if (directed) {
    std::vector<bool> opens(rows);
    opens[0] = true;
    for (auto run = std::lower_bound(series.runs.begin(), series.runs.end(), begin);
         run != series.runs.end() && *run < end; ++run)
      opens[*run - begin] = true;
    carry(known, seen, opens, guesses);
  }
  for (Index k = 0; k < rows; ++k) {
    if (seen[k] == 0) out[(begin + k) * series.nodes + j] = guesses[k] * size + mean;
  }
}

}  // namespace

std::vector<double> filled(const Series& series, bool directed, const std::vector<double>& means) {
  check(series);
  check_size("means", means.size(), series.nodes);
  const auto bounds = bounds_of(series.subjects, series.rows());
  std::vector<double> out = series.values;
  for (std::size_t s = 1; s < bounds.size(); ++s) {
    for (Index j = 0; j < series.nodes; ++j)
      fill_column(series, j, bounds[s - 1], bounds[s], directed, means[j], out);
  }
  return out;
}

}  // namespace eigennet::detail
