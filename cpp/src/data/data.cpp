#include "data/data.hpp"

#include <algorithm>
#include <cmath>

#include "families/family.hpp"

namespace eigennet {
namespace {

void describe(VectorIn values, VectorIn weights, bool centred, double& mean, double& scale) {
  const double total = std::max(weights.sum(), 1e-300);
  mean = values.dot(weights) / total;
  const double centre = centred ? mean : 0;
  scale = std::sqrt(((values.array() - centre).square() * weights.array()).sum() / total);
  if (scale <= 1e-12 * std::abs(mean)) scale = std::abs(mean);
  if (scale < 1e-60) scale = 1;
}

}  // namespace

Data::Data(const Problem& problem)
    : shape(problem.shape),
      rows(problem.rows()),
      nodes(shape.nodes),
      columns(shape.columns()),
      y(from_rows(problem.responses, rows, nodes)),
      z(from_rows(problem.regressors, rows, columns)),
      row_weights(Vector::Ones(rows)),
      times(problem.times),
      families(problem.families),
      mask(problem.mask),
      intercept(problem.fit_intercept),
      gaussian(std::all_of(families.begin(), families.end(),
                           [](Family family) { return family == Family::gaussian; })),
      y_mean(nodes),
      z_mean(columns),
      y_scale(nodes),
      z_scale(columns) {
  if (!problem.offsets.empty()) offsets = from_rows(problem.offsets, rows, nodes);
  if (!gaussian) constants.resize(rows, nodes);
  for (Index i = 0; i < constants.cols(); ++i) {
    for (Index k = 0; k < rows; ++k) constants(k, i) = family_constant(families[i], y(k, i));
  }
  set_weights(problem.row_weights, problem.cell_weights);
}

Eigen::Ref<const Vector> Data::weights(Index node) const {
  if (cell_weights.size() == 0) return row_weights;
  return row_weights.cwiseProduct(cell_weights.col(node));
}

Vector Data::shifted(Index node, Vector theta) const {
  if (offsets.size() > 0) theta += offsets.col(node);
  return theta;
}

void Data::set_weights(const std::vector<double>& by_row, const std::vector<double>& by_cell) {
  if (!by_row.empty()) row_weights = from_rows(by_row, rows, 1);
  if (!by_cell.empty()) cell_weights = from_rows(by_cell, rows, nodes);
  weight_sums.setZero(rows + 1, 2);
  for (Index k = 0; k < rows; ++k) {
    weight_sums(k + 1, 0) = weight_sums(k, 0) + row_weights(k);
    weight_sums(k + 1, 1) = weight_sums(k, 1) + row_weights(k) * row_weights(k);
  }
  plain.clear();
  for (Index i = 0; i < nodes; ++i) {
    VectorIn own = weights(i);
    plain.push_back(families[i] == Family::gaussian && own == row_weights &&
                    (offsets.size() == 0 || offsets.col(i).isZero(0)));
    describe(y.col(i), own, intercept, y_mean(i), y_scale(i));
  }
  for (Index j = 0; j < columns; ++j) {
    describe(z.col(j), row_weights, intercept, z_mean(j), z_scale(j));
  }
}

void Data::apply_mask(MatrixOut network) const {
  if (undirected()) network.diagonal().setZero();
  if (mask.empty()) return;
  for (Index i = 0; i < nodes; ++i) {
    for (Index j = 0; j < columns; ++j) {
      if (mask[i * columns + j] == 0) network(j, i) = 0;
    }
  }
}

}  // namespace eigennet
