#include "tables/surrogates.hpp"

#include <algorithm>
#include <cmath>

#include "stats/least_squares.hpp"
#include "tables/steps.hpp"

namespace eigennet::tables {
namespace {

constexpr Index rows_per_weight = 8;  // with fewer, a further lag fits mostly noise
constexpr Index most_biased = 20;     // series; the error of a wider table's fit adds memory enough
constexpr Index longest_filter = 20;  // rows; a band-pass filter rings for about so long

}  // namespace

Surrogates::Surrogates(const Table& table, bool lagged) : table_(&table) {
  const Index nodes = table.values.cols();
  const Index lagged_rows = count_of(table.usable(1));
  Index order = std::clamp<Index>(lagged_rows / (rows_per_weight * nodes), 1, most_lags);
  // Where runs are short, more lags would leave too few rows.
  while (order > 1 && 2 * count_of(table.usable(order)) < lagged_rows) --order;
  const auto rows = table.usable(order);
  Matrix lags = table.lags(rows, order);
  Matrix errors = table.at(rows);
  // As in the baseline, a step in level must not pass for memory.
  const Vector weights = step_weights(table, rows);
  auto jumps = table.jumps;
  for (Index& jump : jumps) jump = count_below(jump, rows);
  centre_pieces(lags, weights, jumps);
  centre_pieces(errors, weights, jumps);
  const Vector root = weights.cwiseSqrt();
  Matrix coefs = stats::ridge_regression(root.asDiagonal() * lags, root.asDiagonal() * errors,
                                         1e-6 * real(table.rows()));
  // Least squares understates the roots by about the series over the rows, which a test without
  // lags would detect. A power of one factor on each lag scales all roots alike: up by that bias,
  // or down as far as stability needs.
  const double bias = lagged ? 0 : real(std::min(nodes, most_biased) + 1) / real(lagged_rows + 1);
  const double fade = std::min(
      1 + bias, (1 - 1 / real(table.rows())) / std::max(stats::spectral_radius(coefs), 1e-9));
  process_.coefs.resizeLike(coefs);
  for (Index lag = 0; lag < order; ++lag) {
    auto some = coefs.middleRows(lag * nodes, nodes);
    process_.coefs.middleRows((order - 1 - lag) * nodes, nodes) =
        std::pow(fade, real(lag + 1)) * some;
    some *= std::pow(std::min(fade, 1.0), real(lag + 1));
  }
  add_ab(errors, lags, coefs, -1);
  Matrix residuals = Matrix::Zero(table.rows(), nodes);
  for (Index r = 0; r < errors.rows(); ++r) residuals.row(rows[r]) = errors.row(r);
  const Vector& filter = process_.filter =
      stats::shared_filter(residuals, std::min(longest_filter, table.rows() / longest_filter));
  // Where no row has a lag, the rows themselves are the shocks.
  Matrix& shocks = process_.shocks;
  shocks = rows.empty() ? table.at(table.usable(0)).transpose() : errors.transpose();
  for (Index r = 0; r < errors.rows(); ++r) {
    const Index reach = std::min(filter.size(), rows[r]);
    add_atb(shocks.col(r), residuals.middleRows(rows[r] - reach, reach), filter.tail(reach), -1);
  }
  // A step of any size would otherwise dominate a surrogate.
  const Vector most = most_steps * table.steps;
  for (auto shock : shocks.colwise())
    shock /= std::max(1.0, shock.cwiseAbs().cwiseQuotient(most).maxCoeff());
  shocks.colwise() -= shocks.rowwise().mean();
}

Table Surrogates::draw(Random random, Index rows) const {
  rows = std::min(rows, table_->rows());
  Table drawn{
      process_.simulate(random, rows), table_->depth, {}, {}, table_->steps, table_->nuggets};
  drawn.depth.resize(rows);
  return drawn;
}

}  // namespace eigennet::tables
