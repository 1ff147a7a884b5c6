#include "breaks/twins.hpp"

#include <algorithm>
#include <cmath>

#include "stats/gumbel.hpp"

namespace eigennet {
namespace {

constexpr Index rows_per_weight = 8;  // with fewer, a further lag fits mostly noise

constexpr Index most_biased = 20;  // series; a wide table's twins are lively enough from its noise
// Twins copy a series' memory only roughly, so what they gain by it is in doubt by this share.
constexpr double twins_doubt = 0.2;

// From the growth of a high power of the companion matrix, which needs no complex eigenvalues.
double spectral_radius(const Matrix& coefs) {
  const Index size = coefs.rows();
  Matrix power = Matrix::Zero(size, size);
  power.leftCols(coefs.cols()) = coefs;
  power.diagonal(std::min(coefs.cols(), size)).setOnes();
  double log_radius = 0;
  for (int squarings = 1; squarings <= 16; ++squarings) {
    power = ab(power, power);
    const double norm = power.norm();
    if (!(norm > 1e-150)) return 0;
    log_radius += std::ldexp(std::log(norm), -squarings);
    power /= norm;
  }
  return std::exp(log_radius);
}

// Yule and Walker's, which is always stable. Rows of 0 stand for those that are not used.
Vector shared_filter(const Matrix& residuals) {
  const Index rows = residuals.rows();
  const Index order = std::min<Index>(20, rows / 20);  // a band-pass filter rings for about so long
  const Matrix white = ab(residuals, whitening(gram(residuals) / real(rows), 1e-6));
  Vector links(order + 1);
  for (Index lag = 0; lag <= order; ++lag)
    links(lag) = white.topRows(rows - lag).cwiseProduct(white.bottomRows(rows - lag)).sum();
  Matrix toeplitz(order, order);
  for (Index i = 0; i < order; ++i) {
    for (Index j = 0; j < order; ++j) toeplitz(i, j) = links(std::abs(i - j));
  }
  return solve_symmetric(toeplitz, links.tail(order).reverse());
}

}  // namespace

Twins::Twins(const Table& table, bool lagged) : table_(&table) {
  const Index nodes = table.values.cols();
  const Index lagged_rows = count_of(table.usable(1));
  Index order = std::clamp<Index>(lagged_rows / (rows_per_weight * nodes), 1, most_lags);
  // Where runs are short, more lags would leave too few rows.
  while (order > 1 && 2 * count_of(table.usable(order)) < lagged_rows) --order;
  const auto rows = table.usable(order);
  Matrix lags = table.lags(rows, order);
  Matrix errors = table.at(rows);
  // As in the baseline, a step in level must not pass for memory.
  const Vector weights = first_weights(table, rows);
  auto jumps = table.jumps;
  for (Index& jump : jumps) jump = std::lower_bound(rows.begin(), rows.end(), jump) - rows.begin();
  centre_pieces(lags, weights, jumps);
  centre_pieces(errors, weights, jumps);
  const Vector root = weights.cwiseSqrt();
  Matrix coefs =
      regress(root.asDiagonal() * lags, root.asDiagonal() * errors, 1e-6 * real(table.rows()));
  // Least squares understates a memory, by about the series over the rows; a search without lags
  // feels that. One more factor on each lag moves all the roots alike: out by so much, or in as far
  // as stability asks.
  const double bias = lagged ? 0 : real(std::min(nodes, most_biased) + 1) / real(lagged_rows + 1);
  const double fade =
      std::min(1 + bias, (1 - 1 / real(table.rows())) / std::max(spectral_radius(coefs), 1e-9));
  weights_.resizeLike(coefs);
  for (Index lag = 0; lag < order; ++lag) {
    auto some = coefs.middleRows(lag * nodes, nodes);
    weights_.middleRows((order - 1 - lag) * nodes, nodes) = std::pow(fade, real(lag + 1)) * some;
    some *= std::pow(std::min(fade, 1.0), real(lag + 1));
  }
  add_ab(errors, lags, coefs, -1);
  Matrix residuals = Matrix::Zero(table.rows(), nodes);
  for (Index r = 0; r < errors.rows(); ++r) residuals.row(rows[r]) = errors.row(r);
  filter_ = shared_filter(residuals);
  // Where no row has a lag, the rows themselves are the shocks.
  shocks_ = rows.empty() ? table.at(table.usable(0)).transpose() : errors.transpose();
  for (Index r = 0; r < errors.rows(); ++r) {
    const Index reach = std::min(filter_.size(), rows[r]);
    add_atb(shocks_.col(r), residuals.middleRows(rows[r] - reach, reach), filter_.tail(reach), -1);
  }
  // A step of any size would otherwise ring through a twin, and drown all else.
  const Vector most = most_moves * table.moves;
  for (auto shock : shocks_.colwise())
    shock /= std::max(1.0, shock.cwiseAbs().cwiseQuotient(most).maxCoeff());
  shocks_.colwise() -= shocks_.rowwise().mean();
}

Table Twins::draw(Random random, Index rows) const {
  rows = std::min(rows, table_->rows());
  const Index nodes = weights_.cols();
  const Index order = weights_.rows() / nodes;
  const Index lead = 200;  // rows in which the twin forgets that it started at 0
  Matrix noise = Matrix::Zero(nodes, lead + rows);
  Matrix series = noise;
  for (Index k = std::max(order, filter_.size()); k < lead + rows; ++k) {
    noise.col(k) = shocks_.col(random.below(shocks_.cols()));
    add_ab(noise.col(k), noise.middleCols(k - filter_.size(), filter_.size()), filter_);
    series.col(k) = noise.col(k);
    add_atb(series.col(k), weights_,
            Eigen::Map<const Vector>(&series(0, k - order), weights_.rows()));
  }
  Table twin{
      series.rightCols(rows).transpose(), table_->depth, {}, {}, table_->moves, table_->pads};
  twin.depth.resize(rows);
  return twin;
}

Chance::Chance(const std::vector<double>& largest, double share, double floor)
    : twins_(real(static_cast<Index>(largest.size()))), floor_(floor) {
  stats::Gumbel fitted = stats::fit_gumbel(largest);
  fitted.scale = scale_ = std::max({1.0, twins_doubt * fitted.median, fitted.scale});
  location_ = fitted.location(1 / share);
}

// The scale is an estimate, which makes the tail a power law and not an exponential.
double Chance::expected(double gain) const {
  const double excess = (gain - location_) / scale_;
  const double fitted =
      excess > 0 ? std::pow(1 + excess / twins_, -twins_) : std::exp(std::min(-excess, 500.0));
  return std::max(fitted, std::exp(std::min(floor_ - gain, 500.0)));
}

double Chance::penalty(double level) const {
  const double median = location_ - scale_ * std::log(std::log(2.0));
  return std::max(median - std::max(1.0, twins_doubt * median) * std::log(level),
                  floor_ - std::log(level));
}

double Chance::gain(double count) const {
  const double excess = count < 1 ? twins_ * (std::pow(count, -1 / twins_) - 1) : -std::log(count);
  return std::max(location_ + scale_ * excess, floor_ - std::log(count));
}

}  // namespace eigennet
