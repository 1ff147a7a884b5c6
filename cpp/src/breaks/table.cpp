#include "breaks/table.hpp"

#include <algorithm>
#include <cmath>

namespace eigennet {

std::vector<Index> Table::usable(Index order) const {
  std::vector<Index> found;
  for (Index k = 0; k < rows(); ++k) {
    if (depth[k] >= order) found.push_back(k);
  }
  return found;
}

Matrix Table::at(const std::vector<Index>& rows) const {
  Matrix out(count_of(rows), values.cols());
  for (Index j = 0; j < out.cols(); ++j) {
    for (Index k = 0; k < out.rows(); ++k) out(k, j) = values(rows[k], j);
  }
  return out;
}

Matrix Table::lags(const std::vector<Index>& rows, Index order) const {
  const Index nodes = values.cols();
  Matrix out(count_of(rows), nodes * order);
  for (Index j = 0; j < out.cols(); ++j) {
    const double* column = &values(0, j % nodes);
    for (Index k = 0; k < out.rows(); ++k) out(k, j) = column[rows[k] - 1 - j / nodes];
  }
  return out;
}

double usual_move(VectorIn column) {
  std::vector<double> moves{0};
  for (Index k = 1; k < column.size(); ++k) {
    const double move = std::abs(column(k) - column(k - 1));
    if (move > 0) moves.push_back(move);
  }
  const auto middle = moves.begin() + count_of(moves) / 2;
  std::nth_element(moves.begin(), middle, moves.end());
  return *middle;
}

Table read_table(const Series& series, Index begin, Index end) {
  const Index rows = end - begin;
  const Index nodes = series.nodes;
  Table table{Eigen::Map<const RowMatrix>(series.values.data() + begin * nodes, rows, nodes),
              std::vector<Index>(rows), Vector(nodes), Vector(nodes)};
  for (Index j = 0; j < nodes; ++j) {
    auto column = table.values.col(j).array();
    const auto known = column.isNaN().select(0.0, column);
    const double count = std::max(real(rows - column.isNaN().count()), 1.0);
    // Dividing first keeps the squares of very large or small values in range.
    const double size = std::max(known.abs().maxCoeff(), 1e-300);
    column /= size;
    const double mean = known.sum() / count;
    column -= mean;
    const double spread = std::sqrt(known.square().sum() / count);
    const double moves = most_moves * usual_move(table.values.col(j));
    double unit = moves > 0 ? std::clamp(moves, 1e-6 * spread, spread) : spread;
    if (spread <= 1e-13) unit = 1;
    column *= spread > 1e-13 ? 1 / unit : 0;
    table.centres(j) = mean * size;
    table.units(j) = unit * size;
  }
  for (Index k = 0; k < rows; ++k) {
    const bool first =
        k == 0 || std::binary_search(series.runs.begin(), series.runs.end(), begin + k);
    const bool empty = table.values.row(k).array().isNaN().all();
    table.depth[k] = empty ? -1 : first ? 0 : table.depth[k - 1] + 1;
  }
  return table;
}

Matrix gram(MatrixIn a) {
  Matrix out = Matrix::Zero(a.cols(), a.cols());
  constexpr Index strip = 256;  // rows that stay in the cache
  for (Index k = 0; k < a.rows(); k += strip) {
    const auto some = a.middleRows(k, std::min(strip, a.rows() - k));
    add_symmetric(out, some, some);
  }
  return out;
}

Matrix regress(MatrixIn regressors, MatrixIn responses, double ridge) {
  Matrix products = gram(regressors);
  products.diagonal().array() += ridge;
  return solve_symmetric(products, atb(regressors, responses));
}

// Gauss and Jordan's elimination, by columns.
Matrix inverse_of(MatrixIn matrix) {
  const Index size = matrix.rows();
  Matrix both(2 * size, size);
  both << matrix, Matrix::Identity(size, size);
  for (Index j = 0; j < size; ++j) {
    Index pivot = 0;
    both.row(j).tail(size - j).cwiseAbs().maxCoeff(&pivot);
    both.col(j).swap(both.col(j + pivot));
    const Vector column = both.col(j) / both(j, j);
    for (Index c = 0; c < size; ++c) both.col(c) -= both(j, c) * column;
    both.col(j) = column;
  }
  return both.bottomRows(size);
}

Matrix whitening(MatrixIn covariance, double ridge) {
  const Vector unit = covariance.diagonal().cwiseMax(1e-100).cwiseSqrt().cwiseInverse();
  const Spectrum spectrum = symmetric_spectrum(unit.asDiagonal() * covariance * unit.asDiagonal());
  const Vector roots = (spectrum.values.array() + ridge).max(1e-14).rsqrt();
  return unit.asDiagonal() * abt(spectrum.vectors * roots.asDiagonal(), spectrum.vectors);
}

Matrix principal_axes(MatrixIn values, Index count) {
  if (values.cols() <= values.rows())
    return symmetric_spectrum(gram(values)).vectors.leftCols(std::min(count, values.cols()));
  Matrix axes = atb(values, principal_axes(values.transpose(), count));
  orthonormalise(axes);
  return axes;
}

Vector first_weights(const Table& table, const std::vector<Index>& rows) {
  Vector squares = Vector::Zero(count_of(rows));
  for (Index j = 0; j < table.values.cols(); ++j) {
    const auto column = table.values.col(j);
    for (Index r = 0; r < squares.size(); ++r)
      squares(r) += rows[r] > 0
                        ? std::pow((column(rows[r]) - column(rows[r] - 1)) / table.moves(j), 2) / 2
                        : 0;
  }
  return taming(squares, table.values.cols());
}

std::vector<Index> level_jumps(const Table& table) {
  // A jump is so many times the spread on each side, over the series that make most of their step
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
    const Eigen::ArrayXd step = after.colwise().mean() - before.colwise().mean();
    const Eigen::ArrayXd move = after.row(0) - before.row(before.rows() - 1);
    const Eigen::ArrayXd size = step.abs() / (spread(before).max(spread(after)) + 1e-100);
    return (size > 1 && move * step > step.square() / 2).select(size, 0.0).matrix().norm();
  };
  std::vector<Index> rows;
  double last = 0;
  for (Index row = 1; row < table.rows(); ++row) {
    const auto move = (table.values.row(row) - table.values.row(row - 1)).transpose().array();
    if ((move.abs() <= clear * table.moves.array()).all()) continue;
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

Vector taming(VectorIn squares, Index columns) {
  const double freedom = tail_freedom(columns);
  return (freedom + real(columns)) / (freedom + squares.array());
}

}  // namespace eigennet
