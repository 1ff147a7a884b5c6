#include "breaks/kinds.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "breaks/steps.hpp"

namespace eigennet {
namespace {

// Takes each side's mean and slope out, so that a trend in the level passes for nothing else.
Matrix detrended(Matrix values, Sides sides) {
  for (const auto& [begin, size] : sides.parts()) {
    auto side = values.middleRows(begin, size);
    const Vector line = Vector::LinSpaced(size, -1, 1).normalized();
    side.rowwise() -= side.colwise().mean().eval();
    add_ab(side, line, atb(line, side), -1);
  }
  return values;
}

// Each side's columns to mean square 1. A column that is still on one side becomes 0 on both.
Matrix evened(Matrix values, Sides sides) {
  Vector moving = Vector::Ones(values.cols());
  for (const auto& [begin, size] : sides.parts()) {
    auto side = values.middleRows(begin, size);
    const Vector spread = side.colwise().norm().transpose() / std::sqrt(real(size));
    moving.array() *= (spread.array() > 1e-6).cast<double>();
    side *= spread.cwiseMax(1e-6).cwiseInverse().asDiagonal();
  }
  return values * moving.asDiagonal();
}

// Rows of about one size, so that loud stretches and heavy tails leave no trace.
Vector taming(const Matrix& values) {
  const Vector squares = values.rowwise().squaredNorm();
  return (squares.array() / (squares.mean() + 1e-300) * real(values.cols()) + 2).rsqrt();
}

// Shrinks what many columns share, without magnifying what is left between near copies.
Matrix decorrelated(const Matrix& values, double ridge = 1) {
  const Matrix scores = principal_scores(values, most_components);
  return ab(scores, whitening(gram(scores) / real(scores.rows()), 0, ridge));
}

// Residuals of a ridge regression, scaled to the variance that they would have had without it.
Matrix leftover(const Matrix& regressors, Matrix responses, double ridge) {
  Matrix products = gram(regressors);
  products.diagonal().array() += ridge;
  const Matrix solved = abt(inverse_symmetric(products), regressors);
  add_ab(responses, regressors, ab(solved, responses), -1);
  const Vector leverage = regressors.cwiseProduct(solved.transpose()).rowwise().sum();
  return (1 - leverage.array()).max(0.1).rsqrt().matrix().asDiagonal() * responses;
}

// A change in correlations moves either the variances or those given the other columns, whichever
// way it is written. A change in noise moves both.
Change noise_change(const Matrix& residuals, Sides sides) {
  const Matrix ones = Matrix::Ones(sides.count, 1);
  const auto test = [&](const Matrix& values) {
    const Vector spread = values.colwise().norm().transpose() / std::sqrt(real(sides.count));
    const Matrix unit = values * spread.cwiseMax(1e-9).cwiseInverse().asDiagonal();
    return test_scores((unit.array().square() + 0.5).log(), ones, sides);
  };
  Matrix own = residuals;
  const Index nodes = residuals.cols();
  for (const auto& [begin, size] : sides.parts()) {
    if (size < 4 * nodes) return test(residuals);
    auto side = own.middleRows(begin, size);
    Matrix products = gram(side);
    products.diagonal().array() = products.diagonal().array() * 1.001 + 1e-9;
    const Matrix inverse = inverse_symmetric(products);
    side = ab(side, inverse * inverse.diagonal().cwiseInverse().asDiagonal()) *
           std::sqrt(real(size) / real(size - nodes + 1));
  }
  const Change marginal = test(residuals);
  const Change conditional = test(own);
  return marginal.z < conditional.z ? marginal : conditional;
}

}  // namespace

Changes compare_sides(const Table& span, Index row, Index order) {
  Table table = span;
  for (Index k = row; k < std::min(row + order, table.rows()); ++k)
    table.depth[k] = std::min(table.depth[k], k - row);
  const auto rows = table.usable(order);
  const Sides sides{std::lower_bound(rows.begin(), rows.end(), row) - rows.begin(),
                    static_cast<Index>(rows.size())};
  Changes changes;
  if (order == 0) changes.lagged.z = -std::numeric_limits<double>::infinity();  // there is none
  if (std::min(sides.left, sides.count - sides.left) < 4 || table.values.cols() == 0)
    return changes;
  Table sources = table;
  sources.centre({row});
  const Vector spread =
      (sources.values.colwise().norm().transpose() / std::sqrt(real(table.rows()))).cwiseMax(1e-3);
  const Matrix levels = table.at(rows) * spread.cwiseInverse().asDiagonal();
  // The sources' axes are those of the variation within the sides.
  const Matrix within = sources.values * spread.cwiseInverse().asDiagonal();
  const Matrix scores =
      principal_scores(within, order > 0 ? std::min(most_columns, sides.count / 4) / order : 0);
  sources.values = ab(ab(table.values * spread.cwiseInverse().asDiagonal(), atb(within, scores)),
                      inverse_symmetric(gram(scores)));
  Matrix uncentred = sources.lags(rows, order);
  uncentred.rowwise() -= uncentred.colwise().mean().eval();
  Matrix lagged = detrended(uncentred, sides);
  const Matrix basis = whitening(gram(lagged) / real(sides.count), 1e-4);
  lagged = ab(lagged, basis);
  const Matrix responses = detrended(levels, sides);

  // Only the weights differ between the sides of the shared fit, and they follow the noise.
  const Matrix rough = leftover(lagged, responses, 1e-3);
  Vector weights =
      taming(rough * (rough.colwise().norm().array() + 1e-9).inverse().matrix().asDiagonal());
  weights.array() *= taming(lagged).array() / taming(lagged).mean();
  const Matrix regressors = (weights / weights.mean()).asDiagonal() * lagged;
  const Matrix shared =
      leftover(regressors, (weights / weights.mean()).asDiagonal() * responses, 1e-3);
  const Vector noise =
      (shared.colwise().norm().transpose() / std::sqrt(real(sides.count))).cwiseMax(1e-6);
  if (order > 0)
    changes.lagged =
        test_scores(decorrelated(shared * noise.cwiseInverse().asDiagonal()), regressors, sides);

  // The series' memory tends to move in all of them at once, which one score shows far better.
  if (order > 0) {
    const Matrix past = weights.asDiagonal() *
                        detrended(table.lags(rows, 1) * spread.cwiseInverse().asDiagonal(), sides);
    const Change memory = test_scores(shared.cwiseProduct(past) * noise.cwiseInverse(),
                                      Matrix::Ones(sides.count, 1), sides);
    if (memory.z > changes.lagged.z) changes.lagged = memory;
  }

  // Where the lagged network has changed, each side needs a fit of its own.
  const bool apart = changes.lagged.z >= clear_z;
  Matrix residuals = (weights / weights.mean()).cwiseInverse().asDiagonal() * shared;
  double fitted = 0;  // the share of the shorter side's rows that fits have used up
  for (const auto& [begin, size] : sides.parts()) {
    auto side = residuals.middleRows(begin, size);
    if (apart) side = leftover(lagged.middleRows(begin, size), side, real(lagged.cols()) / 2);
    fitted = std::max(fitted, (2 + (apart ? real(lagged.cols()) : 0)) / real(size));
  }
  changes.noise = noise_change(residuals, sides);
  // A change may lie in what the columns share, or in the little that is left between them.
  for (const double ridge : {1.0, 0.05}) {
    if (residuals.cols() < 2) break;
    Matrix even = decorrelated(evened(residuals, sides), ridge);
    even = taming(even).asDiagonal() * even;
    Change change = test_scores(even, even, sides);
    // Residuals of one fit are correlated, which makes their products alike within a side.
    change.z -= real(even.cols()) / 2 * fitted;
    if (ridge == 1 || change.z > changes.contemporaneous.z) changes.contemporaneous = change;
  }
  // What the lags do not explain of the level is free of the series' memory.
  Matrix unexplained = levels.rowwise() - levels.colwise().mean();
  add_ab(unexplained, ab(uncentred, basis), regress(lagged, responses, 1e-3), -1);
  changes.level = test_scores(
      decorrelated(unexplained *
                   (rough.colwise().norm().array() / std::sqrt(real(sides.count)) + 1e-3)
                       .inverse()
                       .matrix()
                       .asDiagonal()),
      Matrix::Ones(sides.count, 1), sides);
  // The lags' coefficients are estimates, whose error grows with the distance between the sides.
  const Matrix shifted = ab(uncentred, basis);
  const Index right = sides.count - sides.left;
  const double distance =
      (shifted.topRows(sides.left).colwise().mean() - shifted.bottomRows(right).colwise().mean())
          .squaredNorm();
  const double plain =
      1 / (1 + distance * real(sides.left * right) / real(sides.count * sides.count));
  changes.level.z = changes.level.z * std::sqrt(plain) -
                    std::sqrt(real(std::min(levels.cols(), most_components)) / 2) * (1 - plain);
  return changes;
}

}  // namespace eigennet
