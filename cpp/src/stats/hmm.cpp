#include "stats/hmm.hpp"

#include <algorithm>
#include <cmath>

#include "stats/log_sum.hpp"

namespace eigennet::stats {
namespace {

constexpr double never = -1e200;

double probability_of(double log) { return log < -negligible ? 0 : std::exp(log); }

// The forward pass, where `join` is log_sum or the maximum. For each state, column k of `opening`
// is the log density of a visit's first rows, from k on. That of `held` is for the rows before k,
// in a visit that is long enough to end. `entered` is for those rows and a switch at k.
struct Forward {
  template <class Join>
  Forward(const Matrix& log_densities, double switch_cost, Index min_duration, const Join& join)
      : least(std::clamp<Index>(min_duration, 1, log_densities.cols())),
        opening(log_densities.rows(), log_densities.cols() + 1 - least),
        held(Matrix::Constant(log_densities.rows(), log_densities.cols() + 1, never)),
        entered(Vector::Constant(log_densities.cols() + 1, never)) {
    opening.col(0) = log_densities.leftCols(least).rowwise().sum();
    for (Index k = 1; k < opening.cols(); ++k)
      opening.col(k) =
          opening.col(k - 1) + log_densities.col(k + least - 1) - log_densities.col(k - 1);
    entered(0) = 0;
    for (Index k = least; k <= log_densities.cols(); ++k) {
      for (Index g = 0; g < log_densities.rows(); ++g) {
        held(g, k) = join(held(g, k - 1) + log_densities(g, k - 1),
                          entered(k - least) + opening(g, k - least));
        entered(k) = join(entered(k), held(g, k) - switch_cost);
      }
    }
  }

  Index least;
  Matrix opening, held;
  Vector entered;
};

}  // namespace

std::vector<Index> viterbi(const Matrix& log_densities, double switch_cost, Index min_duration) {
  const Forward best(log_densities, switch_cost, min_duration,
                     [](double a, double b) { return std::max(a, b); });
  std::vector<Index> path(log_densities.cols());
  for (Index end = log_densities.cols(); end > 0;) {
    Index g = 0;
    best.held.col(end).maxCoeff(&g);
    Index k = end;
    while (k > best.least && best.held(g, k - 1) + log_densities(g, k - 1) >= best.held(g, k)) --k;
    std::fill(path.begin() + k - best.least, path.begin() + end, g);
    end = k - best.least;
  }
  return path;
}

HmmPosterior forward_backward(const Matrix& log_densities, double switch_cost, Index min_duration) {
  const Forward all(log_densities, switch_cost, min_duration, log_sum);
  const Index rows = log_densities.cols();
  const double total = all.entered(rows) + switch_cost;
  // The backward pass: the log weight of the rows from k on, given `held`.
  Matrix rest = Matrix::Zero(log_densities.rows(), rows + 1);
  Matrix starts = Matrix::Zero(log_densities.rows(), rows + all.least);
  Matrix out(log_densities.rows(), rows);
  Vector opening_visits = Vector::Zero(log_densities.rows());
  for (Index k = rows - 1; k >= 0; --k) {
    double onward = never;
    for (Index g = 0; g < log_densities.rows() && k + all.least <= rows; ++g) {
      const double visit = all.opening(g, k) + rest(g, k + all.least);
      starts(g, k + all.least) = probability_of(all.entered(k) + visit - total);
      onward = log_sum(onward, visit - switch_cost);
    }
    for (Index g = 0; g < log_densities.rows(); ++g) {
      const double stay = log_densities(g, k) + rest(g, k + 1);
      rest(g, k) = log_sum(stay, onward);
      out(g, k) = probability_of(all.held(g, k) + stay - total);
    }
  }
  for (Index k = 0; k < rows; ++k) {
    if (k + all.least < starts.cols()) opening_visits += starts.col(k + all.least);
    opening_visits -= starts.col(k);
    out.col(k) += opening_visits.cwiseMax(0.0);
    out.col(k) /= out.col(k).sum();
  }
  return {out, total};
}

void filter_step(VectorOut probabilities, VectorIn likelihoods, double switching) {
  auto own = probabilities.array();
  own = (own + switching * (1 - own)) * likelihoods.array();
  own /= own.sum();
}

}  // namespace eigennet::stats
