// stats/hmm.hpp, against the enumeration of every path.
#include "oracles.hpp"
#include "stats/hmm.hpp"

namespace eigennet::stats {
namespace {

struct AllPaths {
  AllPaths(const Matrix& log_densities, double switch_cost, Index min_duration)
      : marginals(Matrix::Zero(log_densities.rows(), log_densities.cols())),
        log_densities_(log_densities),
        switch_cost_(switch_cost),
        least_(std::min(min_duration, log_densities.cols())) {
    extend({}, switch_cost);
    marginals /= total;
  }

  Matrix marginals;
  double total = 0, best_weight = -HUGE_VAL;
  std::vector<Index> best;

 private:
  // Appends each possible visit.
  void extend(const std::vector<Index>& path, double log_weight) {
    const Index done = count_of(path), rows = log_densities_.cols();
    if (done == rows) {
      total += std::exp(log_weight);
      for (Index k = 0; k < rows; ++k) marginals(path[k], k) += std::exp(log_weight);
      if (log_weight > best_weight) best = path;
      best_weight = std::max(best_weight, log_weight);
    }
    for (Index g = 0; g < log_densities_.rows(); ++g) {
      for (Index end = done + least_; end <= rows; ++end) {
        auto longer = path;
        longer.resize(end, g);
        extend(longer,
               log_weight + log_densities_.row(g).segment(done, end - done).sum() - switch_cost_);
      }
    }
  }

  Matrix log_densities_;
  double switch_cost_;
  Index least_;
};

TEST(the_hmm_agrees_with_the_enumeration_of_its_paths) {
  Random random(0, 0);
  for (const Index states : {1, 2, 3}) {
    for (const Index least : {1, 2, 3, 20}) {
      for (const double switch_cost : {0.1, 2.0}) {
        describe(std::to_string(states) + " states, visits of " + std::to_string(least));
        const Matrix log_densities = 1.5 * normals(states, least == 1 ? 6 : 10, random);
        const AllPaths all(log_densities, switch_cost, least);
        const HmmPosterior found = forward_backward(log_densities, switch_cost, least);
        CHECK_AT_MOST(distance(found.probabilities, all.marginals), 1e-9);
        CHECK_AT_MOST(std::abs(found.log_likelihood - std::log(all.total)), 1e-9);
        CHECK(viterbi(log_densities, switch_cost, least) == all.best);
      }
    }
  }
}

TEST(the_hmm_filter_is_the_last_rows_posterior) {
  Random random(1, 0);
  constexpr double switch_cost = 1.5;
  const Matrix log_densities = normals(3, 6, random);
  // A new visit may be to the same state, so staying weighs 1 + exp(-switch_cost).
  const double switching = 1 / (std::exp(switch_cost) + 1);
  Vector probabilities = Vector::Constant(3, 1.0 / 3);
  for (Index k = 0; k < 6; ++k) {
    filter_step(probabilities, log_densities.col(k).array().exp().matrix(), switching);
    const AllPaths all(log_densities.leftCols(k + 1), switch_cost, 1);
    CHECK_AT_MOST(distance(probabilities, all.marginals.col(k)), 1e-12);
  }
}

TEST(the_hmm_stays_finite_under_overwhelming_evidence) {
  Matrix log_densities = Matrix::Zero(2, 2000);
  log_densities.topRightCorner(1, 1200).fill(-1e4);
  log_densities.bottomLeftCorner(1, 800).fill(-1e4);
  const Matrix truth = (log_densities.array() == 0).cast<double>();
  CHECK_AT_MOST(distance(forward_backward(log_densities, 5, 16).probabilities, truth), 1e-6);
}

}  // namespace
}  // namespace eigennet::stats
