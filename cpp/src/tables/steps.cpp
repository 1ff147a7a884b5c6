#include "tables/steps.hpp"

#include <algorithm>
#include <cmath>

#include "stats/student.hpp"

namespace eigennet::tables {
namespace {

// A nugget, as a share of the variance of the series' steps, is the first of these plus the second
// times its share of ties. A value that repeats, as at a rating's floor, hides some variation.
// Tuned on diaries.
constexpr double least_nugget = 1e-4;
constexpr double nugget_of_ties = 3;
// A tie is a value that repeats so many before it; in a fair binary series, one in 16 does.
constexpr Index tied_rows = 4;

// The rows at which a large step takes some series to another level, where it stays.
std::vector<Index> level_jumps(const Table& table) {
  // A jump is so many times the spread on each side, over the series that make most of their shift
  // at once. A side is so many rows at first, and then all up to the next jump.
  constexpr double clear = 3;
  constexpr Index reach = 32;
  const auto size_at = [&](Index begin, Index row, Index end) {
    if (2 * std::min(row - begin, end - row) < reach) return 0.0;
    const auto before = table.values.middleRows(begin, row - begin).array();
    const auto after = table.values.middleRows(row, end - row).array();
    const auto spread = [](const auto& side) -> Eigen::ArrayXd {
      return (side.rowwise() - side.colwise().mean().eval()).square().colwise().mean().sqrt();
    };
    const Eigen::ArrayXd shift = after.colwise().mean() - before.colwise().mean();
    const Eigen::ArrayXd step = after.row(0) - before.row(before.rows() - 1);
    const Eigen::ArrayXd size = shift.abs() / (spread(before).max(spread(after)) + 1e-100);
    return (size > 1 && step * shift > shift.square() / 2).select(size, 0.0).matrix().norm();
  };
  std::vector<Index> rows;
  double last = 0;
  for (Index row = 1; row < table.rows(); ++row) {
    const auto step = (table.values.row(row) - table.values.row(row - 1)).transpose().array();
    if ((step.abs() <= clear * table.steps.array()).all()) continue;
    const double size =
        size_at(std::max<Index>(row - reach, 0), row, std::min(row + reach, table.rows()));
    // Rows beside a jump can look like one too.
    const bool beside = !rows.empty() && 2 * (row - rows.back()) < reach;
    if (size <= (beside ? last : clear)) continue;
    if (beside) rows.pop_back();
    rows.push_back(row);
    last = size;
  }
  for (Index count = -1; count != count_of(rows);) {
    const auto bounds = bounds_of(rows, table.rows());
    count = count_of(rows);
    rows.clear();
    for (Index b = 0; b < count; ++b) {
      if (size_at(bounds[b], bounds[b + 1], bounds[b + 2]) > clear) rows.push_back(bounds[b + 1]);
    }
  }
  return rows;
}

}  // namespace

double typical_step(VectorIn column) {
  std::vector<double> steps{0};
  for (Index k = 1; k < column.size(); ++k) {
    const double step = std::abs(column(k) - column(k - 1));
    if (step > 0) steps.push_back(step);
  }
  const auto middle = steps.begin() + count_of(steps) / 2;
  std::nth_element(steps.begin(), middle, steps.end());
  return *middle;
}

Vector step_weights(const Table& table, const std::vector<Index>& rows) {
  Vector squares = Vector::Zero(count_of(rows));
  for (Index j = 0; j < table.values.cols(); ++j) {
    const auto column = table.values.col(j);
    for (Index r = 0; r < squares.size(); ++r)
      squares(r) += rows[r] > 0
                        ? std::pow((column(rows[r]) - column(rows[r] - 1)) / table.steps(j), 2) / 2
                        : 0;
  }
  return stats::student_weights(squares, table.values.cols());
}

void measure_steps(Table& table) {
  const Index nodes = table.values.cols();
  const Index count = table.rows() - 1;
  table.steps.resize(nodes);
  for (Index j = 0; j < nodes; ++j) table.steps(j) = typical_step(table.values.col(j));
  table.steps = (table.steps.array() > 0).select(table.steps, 1.0);
  table.jumps = level_jumps(table);
  const Vector weights = step_weights(table, range(1, table.rows()));
  const Matrix squares = (table.values.bottomRows(count) - table.values.topRows(count)).cwiseAbs2();
  const Eigen::ArrayXd variances =
      atb(squares, weights * (real(count) / std::max(weights.sum(), 1e-300))) / real(2 * count + 1);
  Eigen::ArrayXd ties = Eigen::ArrayXd::Zero(nodes);
  for (Index k = 0; k + tied_rows <= count; ++k)
    ties += (squares.middleRows(k, tied_rows).colwise().sum().array() == 0).cast<double>() /
            real(count);
  table.nuggets = (variances > 0).select(variances * (least_nugget + nugget_of_ties * ties), 1.0);
}

Matrix centre_pieces(Matrix& values, VectorIn weights, const std::vector<Index>& cuts) {
  const auto bounds = bounds_of(cuts, values.rows());
  Matrix means(count_of(bounds) - 1, values.cols());
  for (Index b = 0; b < means.rows(); ++b) {
    const auto some = weights.segment(bounds[b], bounds[b + 1] - bounds[b]);
    auto piece = values.middleRows(bounds[b], some.size());
    means.row(b) = atb(some, piece) / (some.sum() + 1e-300);
    piece.rowwise() -= means.row(b);
    means.row(b) *= std::sqrt(some.sum());
  }
  return means;
}

}  // namespace eigennet::tables
