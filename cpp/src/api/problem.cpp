#include "eigennet/problem.hpp"

#include <algorithm>
#include <numeric>

#include "api/checks.hpp"

namespace eigennet {

Problem make_problem(const std::vector<double>& series, Shape shape, Family family) {
  check(shape);
  const Index nodes = shape.nodes;
  const Index rows = count_of(series) / nodes;
  require(series.size() % nodes == 0, "the size of series", series.size(), "a multiple of nodes");
  require(rows > shape.lags, "the number of rows", rows, "above lags");

  Problem problem;
  problem.shape = shape;
  problem.responses = series;
  problem.families.assign(nodes, family);
  problem.times.resize(rows);
  std::iota(problem.times.begin(), problem.times.end(), 0.0);
  problem.row_weights.assign(rows, 1.0);
  std::fill_n(problem.row_weights.begin(), shape.lags, 0.0);
  problem.regressors = shape.lags == 0 ? series : std::vector<double>(rows * shape.columns());
  for (Index k = shape.lags; k < rows; ++k) {
    for (Index lag = 1; lag <= shape.lags; ++lag) {
      std::copy_n(series.begin() + (k - lag) * nodes, nodes,
                  problem.regressors.begin() + k * shape.columns() + (lag - 1) * nodes);
    }
  }
  return problem;
}

std::vector<double> Networks::dense(Index k) const {
  require(k >= 0 && k < count(), "k", k, "at least 0 and below the number of networks");
  std::vector<double> network(shape.size());
  for (auto e = starts[k]; e < starts[k + 1]; ++e) network.at(positions.at(e)) = values.at(e);
  return network;
}

}  // namespace eigennet
