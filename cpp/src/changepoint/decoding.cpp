#include "changepoint/decoding.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "stats/hmm.hpp"

namespace eigennet::changepoint {
namespace {

// A switch must get so many more rows right, as a share of the shortest visit. The path would
// otherwise alternate where two regimes are about as likely.
constexpr double least_switch_gain = 0.25;

// Tempering widens the posterior of a switch's place, so each switch moves to the likeliest row
// nearby.
void refine_switches(const Matrix& log_likelihoods, Index shortest, std::vector<Index>& path) {
  const std::vector<Index> given = path;
  const Index reach = (shortest - 1) / 2;
  for (Index row = 1; row < log_likelihoods.cols(); ++row) {
    if (given[row] == given[row - 1]) continue;
    Index best = row - reach;
    double sum = 0;
    double most = 0;
    for (Index k = row - reach; k < row + reach; ++k) {
      sum += log_likelihoods(given[row - 1], k) - log_likelihoods(given[row], k);
      best = sum > most ? k + 1 : best;
      most = std::max(most, sum);
    }
    for (Index k = row - reach; k < row + reach; ++k) path[k] = given[k < best ? row - 1 : row];
  }
}

}  // namespace

Decoded decode(const Matrix& log_likelihoods, const Chain& chain) {
  const Index rows = log_likelihoods.cols(), regimes = log_likelihoods.rows();
  if (regimes == 1) return {Matrix::Ones(1, rows), std::vector<Index>(rows, 0)};
  // Viterbi's way back is found by comparisons, which a NaN would lead out of the path.
  if (!log_likelihoods.allFinite()) throw std::runtime_error("a regime's likelihood is not finite");
  const double temperature = 1 + chain.threshold / chain.switch_cost;
  const auto posterior =
      stats::forward_backward(log_likelihoods / temperature, chain.switch_cost, chain.shortest);
  Decoded out{posterior.probabilities,
              stats::viterbi(posterior.probabilities, least_switch_gain * real(chain.shortest),
                             chain.shortest)};
  if (chain.threshold > 0) refine_switches(log_likelihoods, chain.shortest, out.path);
  for (Index k = rows - 1; k >= 0; --k) {
    if (k + 1 < rows && log_likelihoods.col(k).isZero(0)) out.path[k] = out.path[k + 1];
    out.cost += log_likelihoods(out.path[k], k);
  }
  // The paths' prior weights sum to about the exponential of this.
  const double log_normaliser = real(rows * regimes) * std::exp(-chain.switch_cost);
  out.cost += temperature * (log_normaliser - posterior.log_likelihood);
  return out;
}

}  // namespace eigennet::changepoint
