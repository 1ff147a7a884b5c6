#include "tables/gaps.hpp"

#include <algorithm>
#include <cmath>

#include "stats/least_squares.hpp"

namespace eigennet::tables {
namespace {

constexpr int filling_rounds = 30;  // EM closes in by the missing share a round

struct Gap {
  Index row, node;
};

// Fits the autoregression, and takes one Gibbs sweep.
void redraw(Table& table, const std::vector<Gap>& gaps, Random& random) {
  const Index nodes = table.values.cols();
  const auto rows = table.usable(1);
  // The weight of a few rows of white noise keeps a short or collinear table's fit proper.
  const double prior = 1 + real(nodes * nodes) / real(table.rows());
  const Matrix before = table.lags(rows, 1);
  const Matrix weights = stats::ridge_regression(before, table.at(rows), prior).transpose();
  Matrix errors = table.values.transpose();
  const Matrix predicted = abt(weights, before);
  for (Index r = 0; r < predicted.cols(); ++r) errors.col(rows[r]) -= predicted.col(r);
  // A run's first row has no lag, and varies as much as the series does.
  const auto precision = [&](const Matrix& values) {
    Matrix covariance = gram(values);
    covariance.diagonal().array() += prior;
    return solve_symmetric(covariance / (real(values.rows()) + prior),
                           Matrix::Identity(nodes, nodes));
  };
  const Matrix first = precision(table.at(table.usable(0)));
  const Matrix later = precision(table.at(rows) - predicted.transpose());
  const Matrix onward = ab(later, weights);
  for (const auto [k, j] : gaps) {
    const Matrix& own = table.depth[k] > 0 ? later : first;
    const bool followed = k + 1 < table.rows() && table.depth[k + 1] > 0;
    const double curvature = own(j, j) + (followed ? onward.col(j).dot(weights.col(j)) : 0);
    const double slope =
        own.col(j).dot(errors.col(k)) - (followed ? onward.col(j).dot(errors.col(k + 1)) : 0);
    const double step = random.normal() / std::sqrt(curvature) - slope / curvature;
    table.values(k, j) += step;
    errors(j, k) += step;
    if (followed) errors.col(k + 1) -= step * weights.col(j);
  }
}

}  // namespace

void fill_gaps(Table& table, Random random, const Monitor& monitor) {
  constexpr Index widest = 128;  // columns that inform each other; the cost is their cube
  const Index nodes = table.values.cols();
  for (Index first = 0; first < nodes; first += widest) {
    Table some{table.values.middleCols(first, std::min(widest, nodes - first)), table.depth};
    std::vector<Gap> gaps;
    for (Index k = 0; k < some.rows(); ++k) {
      for (Index j = 0; j < some.values.cols(); ++j) {
        if (!std::isnan(some.values(k, j))) continue;
        some.values(k, j) = 0;
        if (some.depth[k] >= 0) gaps.push_back({k, j});
      }
    }
    for (int round = 0; round < filling_rounds && !gaps.empty(); ++round) {
      monitor.check();
      redraw(some, gaps, random);
      const Vector means = some.values.colwise().mean();
      some.values.rowwise() -= means.transpose();
      table.centres.segment(first, means.size()) +=
          means.cwiseProduct(table.units.segment(first, means.size()));
    }
    table.values.middleCols(first, some.values.cols()) = some.values;
  }
}

}  // namespace eigennet::tables
