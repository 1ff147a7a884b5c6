#include "tables/table.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/parallel.hpp"
#include "tables/gaps.hpp"
#include "tables/steps.hpp"

namespace eigennet::tables {

std::vector<Index> Table::usable(Index order) const {
  std::vector<Index> found;
  for (Index k = 0; k < rows(); ++k) {
    if (depth[k] >= order) found.push_back(k);
  }
  return found;
}

Matrix Table::at(const std::vector<Index>& rows) const {
  return picked(values, rows, range(0, values.cols()));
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

Matrix Table::stacked(const std::vector<Index>& rows, Index order) const {
  Matrix all(count_of(rows), 1 + values.cols() * (order + 1));
  all << Vector::Ones(all.rows()), lags(rows, order), at(rows);
  return all;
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
    const double steps = most_steps * typical_step(table.values.col(j));
    double unit = steps > 0 ? std::clamp(steps, 1e-6 * spread, spread) : spread;
    if (spread <= 1e-13) unit = 1;
    column *= spread > 1e-13 ? 1 / unit : 0;
    table.centres(j) = mean * size;
    table.units(j) = unit * size;
  }
  for (Index k = 0; k < rows; ++k) {
    const bool first = k == 0 || contains(series.runs, begin + k);
    const bool empty = table.values.row(k).array().isNaN().all();
    table.depth[k] = empty ? -1 : first ? 0 : table.depth[k - 1] + 1;
  }
  return table;
}

std::vector<Table> read_tables(const Series& series, std::uint64_t seed, const Monitor& monitor) {
  const auto bounds = bounds_of(series.subjects, series.rows());
  std::vector<Table> tables(bounds.size() - 1);
  parallel_for(count_of(tables), monitor, [&](Index s) {
    tables[s] = read_table(series, bounds[s], bounds[s + 1]);
    fill_gaps(tables[s], Random(seed, ~std::uint64_t{0} - s), monitor);
  });
  return tables;
}

}  // namespace eigennet::tables
