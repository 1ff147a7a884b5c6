#include "breaks/reference.hpp"

#include <algorithm>
#include <cmath>

namespace eigennet {
namespace {

// Rows are weighted as under Student's t with so many degrees of freedom: enough to keep most of
// what a change in spread shows, and few enough that one row cannot make a segment.
constexpr double tail_freedom = 10;

// Bartlett's factor for the product of two residuals, on average.
double dependence(const Matrix& residuals) {
  const Index rows = residuals.rows();
  const double nodes = real(residuals.cols());
  double factor = 1;
  for (Index lag = 1; lag < rows / 10 && nodes > 0; ++lag) {
    const Matrix link =
        atb(residuals.bottomRows(rows - lag), residuals.topRows(rows - lag)) / real(rows);
    const double term = (link.trace() * link.trace() + link.cwiseProduct(link.transpose()).sum()) /
                        (nodes * nodes + nodes);
    if (term < 0.01 || lag > 100) break;
    factor += 2 * term;
  }
  return factor;
}

}  // namespace

Index long_order(const Table& table, Index columns) {
  const auto rows = static_cast<Index>(table.usable(1).size());
  const Index nodes = std::max<Index>(table.values.cols(), 1);
  Index order = std::max<Index>(1, std::min({most_lags, columns / nodes, rows / (8 * nodes)}));
  // Where runs are short, more lags would leave too few rows.
  while (order > 1 && 4 * static_cast<Index>(table.usable(order).size()) < 3 * rows) --order;
  return order;
}

Whitened whiten(const Table& table, Index order) {
  const auto rows = table.usable(order);
  const auto count = static_cast<Index>(rows.size());
  const double size = std::max(real(count), 1.0);
  const Matrix lagged = table.lags(rows, order);
  const Matrix responses = table.at(rows);
  Vector weights = Vector::Ones(count);
  Matrix z, coefs, residuals, scale;
  for (int round = 0;; ++round) {
    const auto centre = [&](const Matrix& values) -> Matrix {
      return values.rowwise() - atb(weights, values).row(0) / size;
    };
    const auto root = weights.cwiseSqrt().eval();
    z = root.asDiagonal() * centre(lagged);
    residuals = centre(responses);
    coefs = regress(z, root.asDiagonal() * residuals, rounding * size / 10);
    add_ab(residuals, centre(lagged), coefs, -1);
    scale = whitening(gram(root.asDiagonal() * residuals) / size, rounding);
    residuals = ab(residuals, scale);
    if (round == 2 || count == 0) break;
    weights = (tail_freedom + residuals.rowwise().squaredNorm().array()).inverse();
    weights /= weights.mean();
  }
  const Vector root = weights.cwiseSqrt();
  Whitened out;
  out.worth = 1 / dependence(root.asDiagonal() * residuals);
  const Matrix basis = whitening(gram(z) / size, rounding);
  out.regressors = basis.cols();
  out.responses = scale.cols();
  Matrix all(count, 1 + out.regressors + out.responses);
  all << Vector::Ones(count), ab(lagged, basis), residuals;
  out.rows.setZero(all.cols(), table.rows());
  for (Index r = 0; r < count; ++r)
    out.rows.col(rows[r]) = std::sqrt(out.worth) * root(r) * all.row(r).transpose();
  return out;
}

}  // namespace eigennet
