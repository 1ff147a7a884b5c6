#include "joint/levels.hpp"

#include <algorithm>
#include <cmath>

namespace eigennet {
namespace {

Vector best_level(const Level& level) {
  Matrix information = level.information;
  information.diagonal().array() += 1e-9 * information.diagonal().array() + 1e-100;
  return solve_symmetric(information, level.pull);
}

// inverse(information + inverse(variances)), where a variance may be 0.
Matrix level_covariance(const Level& level, const Vector& variances) {
  const Vector roots = variances.cwiseSqrt();
  Matrix scaled = roots.asDiagonal() * level.information * roots.asDiagonal();
  scaled.diagonal().array() += 1;
  return roots.asDiagonal() * inverse_symmetric(scaled) * roots.asDiagonal();
}

// What the members say of their groups' levels, about which they have these variances.
std::vector<Level> summed(const std::vector<Level>& members, const std::vector<Index>& groups,
                          const Vector& variances) {
  const Index size = variances.size();
  std::vector<Level> sums(*std::max_element(groups.begin(), groups.end()) + 1,
                          {Matrix::Zero(size, size), Vector::Zero(size)});
  for (Index m = 0; m < count_of(members); ++m) {
    const Level& one = members[m];
    const Matrix taken = ab(one.information, level_covariance(one, variances));
    sums[groups[m]].information += one.information - ab(taken, one.information);
    sums[groups[m]].pull += one.pull - ab(taken, one.pull);
  }
  return sums;
}

Matrix best_levels(const std::vector<Level>& levels) {
  Matrix best(levels[0].pull.size(), count_of(levels));
  for (Index g = 0; g < best.cols(); ++g) best.col(g) = best_level(levels[g]);
  return best;
}

// By the method of moments, from what exceeds chance by two standard deviations.
Vector level_variances(const std::vector<Level>& members, const std::vector<Index>& groups,
                       const Matrix& known, double margin) {
  const Index size = members[0].pull.size();
  const auto sums = summed(members, groups, Vector::Zero(size));
  const Matrix centres = known.size() > 0 ? known : best_levels(sums);
  Eigen::ArrayXd squares = Eigen::ArrayXd::Zero(size);
  Eigen::ArrayXd freedom = squares;
  Eigen::ArrayXd information = squares;
  for (Index m = 0; m < count_of(members); ++m) {
    const Eigen::ArrayXd own = members[m].information.diagonal();
    const Eigen::ArrayXd all = sums[groups[m]].information.diagonal().array() + 1e-300;
    const Eigen::ArrayXd left =
        (own > 0).cast<double>() - (known.size() > 0 ? 0.0 : 1.0) * own / all;
    const Vector score = members[m].pull - ab(members[m].information, centres.col(groups[m]));
    squares += (own > 0).select(score.array().square() / own, 0.0);
    freedom += left;
    information += left * own;
  }
  const Eigen::ArrayXd excess = squares - margin * (freedom + 2 * (2 * freedom.max(0.0)).sqrt());
  return (freedom > 0.5 && excess > 0).select(excess / (margin * information), 0.0);
}

Matrix drawn_towards(const std::vector<Level>& members, const std::vector<Index>& groups,
                     const Vector& variances, const Matrix& centres) {
  Matrix levels(centres.rows(), count_of(members));
  for (Index m = 0; m < levels.cols(); ++m) {
    const auto centre = centres.col(groups[m]);
    levels.col(m) = centre + ab(level_covariance(members[m], variances),
                                members[m].pull - ab(members[m].information, centre));
  }
  return levels;
}

}  // namespace

Matrix pooled_levels(const std::vector<Level>& visits, const std::vector<Index>& regimes,
                     const Matrix& known, double margin) {
  const Vector within = level_variances(visits, regimes, known, margin);
  if (known.size() > 0) return drawn_towards(visits, regimes, within, known);
  const auto shared = summed(visits, regimes, within);
  const std::vector<Index> all(shared.size(), 0);
  const Vector between = level_variances(shared, all, {}, margin);
  const Matrix mean = best_levels(summed(shared, all, between));
  return drawn_towards(visits, regimes, within, drawn_towards(shared, all, between, mean));
}

}  // namespace eigennet
