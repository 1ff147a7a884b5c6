#include "breaks/table.hpp"

#include <algorithm>
#include <cmath>

namespace eigennet {
namespace {

double usual_move(VectorIn column) {
  std::vector<double> moves{0};
  for (Index k = 1; k < column.size(); ++k) {
    const double move = std::abs(column(k) - column(k - 1));
    if (move > 0) moves.push_back(move);
  }
  const auto middle = moves.begin() + static_cast<Index>(moves.size()) / 2;
  std::nth_element(moves.begin(), middle, moves.end());
  return *middle;
}

}  // namespace

Table Table::slice(Index begin, Index end) const {
  Table part{values.middleRows(begin, end - begin), {depth.begin() + begin, depth.begin() + end}};
  for (Index k = 0; k < end - begin; ++k) part.depth[k] = std::min(part.depth[k], k);
  return part;
}

std::vector<Index> Table::usable(Index order) const {
  std::vector<Index> found;
  for (Index k = 0; k < rows(); ++k) {
    if (depth[k] >= order) found.push_back(k);
  }
  return found;
}

Matrix Table::at(const std::vector<Index>& rows) const {
  Matrix out(static_cast<Index>(rows.size()), values.cols());
  for (Index j = 0; j < out.cols(); ++j) {
    for (Index k = 0; k < out.rows(); ++k) out(k, j) = values(rows[k], j);
  }
  return out;
}

Matrix Table::lags(const std::vector<Index>& rows, Index order) const {
  const Index nodes = values.cols();
  Matrix out(static_cast<Index>(rows.size()), nodes * order);
  for (Index j = 0; j < out.cols(); ++j) {
    const double* column = &values(0, j % nodes);
    for (Index k = 0; k < out.rows(); ++k) out(k, j) = column[rows[k] - 1 - j / nodes];
  }
  return out;
}

void Table::centre(const std::vector<Index>& cuts) {
  const auto bounds = bounds_of(cuts, rows());
  for (Index j = 0; j < values.cols(); ++j) {
    for (std::size_t s = 1; s < bounds.size(); ++s) {
      double sum = 0;
      double count = 0;
      for (Index k = bounds[s - 1]; k < bounds[s]; ++k) {
        if (depth[k] < 0 || std::isnan(values(k, j))) continue;
        sum += values(k, j);
        ++count;
      }
      values.col(j).segment(bounds[s - 1], bounds[s] - bounds[s - 1]).array() -=
          sum / std::max(count, 1.0);
    }
  }
}

Table read_series(const Series& series) {
  const Index rows = series.rows();
  Table table{from_rows(series.values, rows, series.nodes), std::vector<Index>(rows, 0)};
  const auto known = [&](Index j) {
    return table.values.col(j).unaryExpr([](double x) { return std::isnan(x) ? 0 : x; });
  };
  // Dividing first keeps the squares of very large or small values in range.
  for (Index j = 0; j < series.nodes; ++j)
    table.values.col(j) /= std::max(known(j).cwiseAbs().maxCoeff(), 1e-300);
  table.centre(series.subjects);
  Index kept = 0;
  for (Index j = 0; j < series.nodes; ++j) {
    const double count = real(rows - table.values.col(j).array().isNaN().count());
    const double spread = known(j).norm() / std::sqrt(std::max(count, 1.0));
    if (spread <= 1e-13) continue;
    // Beside large steps in level, all else would be lost in rounding.
    const double moves = 100 * usual_move(table.values.col(j));
    const double unit = moves > 0 ? std::clamp(moves, 1e-4 * spread, spread) : spread;
    table.values.col(kept++) = table.values.col(j) / unit;
  }
  table.values.conservativeResize(rows, kept);
  const auto starts = [](const std::vector<Index>& cuts, Index k) {
    return std::binary_search(cuts.begin(), cuts.end(), k);
  };
  for (Index k = 0; k < rows; ++k) {
    const bool first = k == 0 || starts(series.runs, k) || starts(series.subjects, k);
    const bool empty = table.values.row(k).array().isNaN().all();
    table.depth[k] = empty ? -1 : first ? 0 : table.depth[k - 1] + 1;
  }
  return table;
}

std::vector<Index> bounds_of(const std::vector<Index>& cuts, Index rows) {
  std::vector<Index> bounds{0};
  bounds.insert(bounds.end(), cuts.begin(), cuts.end());
  bounds.push_back(rows);
  return bounds;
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

Matrix whitening(MatrixIn covariance, double least, double ridge) {
  if (covariance.size() == 0) return covariance;
  const Spectrum spectrum = symmetric_spectrum(covariance);
  const Index kept = (spectrum.values.array() > least).count();
  Matrix scaled = spectrum.vectors.leftCols(kept) *
                  (spectrum.values.head(kept).array() + ridge).rsqrt().matrix().asDiagonal();
  // Turning back keeps each column near itself, and so a sparse change sparse.
  return kept == covariance.cols() ? abt(scaled, spectrum.vectors) : scaled;
}

Matrix principal_scores(MatrixIn values, Index count) {
  if (values.size() == 0) return values;
  const bool wide = values.cols() > values.rows();
  const Spectrum spectrum = symmetric_spectrum(wide ? abt(values, values) : gram(values));
  count =
      std::min<Index>(count, (spectrum.values.array() > rounding * real(values.rows())).count());
  if (count == values.cols()) return values;
  if (!wide) return ab(values, spectrum.vectors.leftCols(count));
  return spectrum.vectors.leftCols(count) * spectrum.values.head(count).cwiseSqrt().asDiagonal();
}

}  // namespace eigennet
