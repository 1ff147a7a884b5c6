#include "stats/random_effects.hpp"

#include <algorithm>
#include <cmath>

namespace eigennet::stats {
namespace {

Vector best_level(const LevelLikelihood& level) {
  Matrix information = level.information;
  information.diagonal().array() += 1e-9 * information.diagonal().array() + 1e-100;
  return solve_symmetric(information, level.scores);
}

// inverse(information + inverse(variances)), where a variance may be 0.
Matrix level_covariance(const LevelLikelihood& level, const Vector& variances) {
  const Vector roots = variances.cwiseSqrt();
  Matrix scaled = roots.asDiagonal() * level.information * roots.asDiagonal();
  scaled.diagonal().array() += 1;
  return roots.asDiagonal() * inverse_symmetric(scaled) * roots.asDiagonal();
}

// What the members say of their groups' levels, about which they have these variances.
std::vector<LevelLikelihood> group_likelihoods(const std::vector<LevelLikelihood>& members,
                                               const std::vector<Index>& groups,
                                               const Vector& variances) {
  const Index size = variances.size();
  std::vector<LevelLikelihood> sums(*std::max_element(groups.begin(), groups.end()) + 1,
                                    {Matrix::Zero(size, size), Vector::Zero(size)});
  for (Index m = 0; m < count_of(members); ++m) {
    const LevelLikelihood& one = members[m];
    const Matrix taken = ab(one.information, level_covariance(one, variances));
    sums[groups[m]].information += one.information - ab(taken, one.information);
    sums[groups[m]].scores += one.scores - ab(taken, one.scores);
  }
  return sums;
}

Matrix best_levels(const std::vector<LevelLikelihood>& levels) {
  Matrix best(levels[0].scores.size(), count_of(levels));
  for (Index g = 0; g < best.cols(); ++g) best.col(g) = best_level(levels[g]);
  return best;
}

Vector level_variances(const std::vector<LevelLikelihood>& members,
                       const std::vector<Index>& groups, const Matrix& known, double inflation) {
  const Index size = members[0].scores.size();
  const auto sums = group_likelihoods(members, groups, Vector::Zero(size));
  const Matrix centres = known.size() > 0 ? known : best_levels(sums);
  Eigen::ArrayXd squares = Eigen::ArrayXd::Zero(size);
  Eigen::ArrayXd freedom = squares;
  Eigen::ArrayXd information = squares;
  for (Index m = 0; m < count_of(members); ++m) {
    const Eigen::ArrayXd own = members[m].information.diagonal();
    const Eigen::ArrayXd all = sums[groups[m]].information.diagonal().array() + 1e-300;
    const Eigen::ArrayXd left =
        (own > 0).cast<double>() - (known.size() > 0 ? 0.0 : 1.0) * own / all;
    const Vector score = members[m].scores - ab(members[m].information, centres.col(groups[m]));
    squares += (own > 0).select(score.array().square() / own, 0.0);
    freedom += left;
    information += left * own;
  }
  const Eigen::ArrayXd excess = squares - inflation * (freedom + 2 * (2 * freedom.max(0.0)).sqrt());
  return (freedom > 0.5 && excess > 0).select(excess / (inflation * information), 0.0);
}

Matrix posterior_means(const std::vector<LevelLikelihood>& members,
                       const std::vector<Index>& groups, const Vector& variances,
                       const Matrix& centres) {
  Matrix levels(centres.rows(), count_of(members));
  for (Index m = 0; m < levels.cols(); ++m) {
    const auto centre = centres.col(groups[m]);
    levels.col(m) = centre + ab(level_covariance(members[m], variances),
                                members[m].scores - ab(members[m].information, centre));
  }
  return levels;
}

}  // namespace

Matrix predict_levels(const std::vector<LevelLikelihood>& members, const std::vector<Index>& groups,
                      const Matrix& known, double inflation) {
  const Vector within = level_variances(members, groups, known, inflation);
  if (known.size() > 0) return posterior_means(members, groups, within, known);
  const auto shared = group_likelihoods(members, groups, within);
  const std::vector<Index> all(shared.size(), 0);
  const Vector between = level_variances(shared, all, {}, inflation);
  const Matrix mean = best_levels(group_likelihoods(shared, all, between));
  return posterior_means(members, groups, within, posterior_means(shared, all, between, mean));
}

}  // namespace eigennet::stats
