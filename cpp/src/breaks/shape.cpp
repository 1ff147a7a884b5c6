#include "breaks/shape.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "breaks/table.hpp"

namespace eigennet {
namespace {

// The log-likelihood by which a row may trail the best and be in a 95% interval (Siegmund).
constexpr double interval_margin = 3.68;
// A change is a jump if it is over within this share of the rows on its two sides, or within so
// many of the shortest visits.
constexpr double quick_share = 0.2;
constexpr double quick_visits = 3;
// Before the data, a jump is so many times as likely as a ramp. Either stands on a parabola with
// these odds, a jump less often: or it would claim every smooth curve.
constexpr double jumps_per_ramp = 3;
constexpr double ramp_on_curve = 0.5;
constexpr double jump_on_curve = 0.03;
// The variance of each of the parabola's terms, as a share of the squared rise.
constexpr double curve_size = 0.1;

// A ramp rises from 0 to 1 over the `reach` rows on each side of its middle, and may run past the
// ends. This is its product with each column, for a middle before each row.
Matrix ramp_products(const Matrix& columns, Index reach) {
  const Index n = columns.rows();
  Matrix after = Matrix::Zero(n + 2 * reach + 1, columns.cols());  // the sum from each row on
  Matrix twice = after;
  for (Index k = n + reach - 1; k >= 0; --k) {
    after.row(k) = after.row(k + 1);
    if (k >= reach) after.row(k) += columns.row(k - reach);
    twice.row(k) = twice.row(k + 1) + (after.row(k) + after.row(k + 1)) / 2;
  }
  if (reach == 0) return after.topRows(n);
  return (twice.topRows(n) - twice.middleRows(2 * reach, n)) / real(2 * reach);
}

// The same ramps' sums of squares.
Eigen::ArrayXd ramp_squares(Index n, Index reach) {
  const Eigen::ArrayXd middles = Eigen::ArrayXd::LinSpaced(n, 0, real(n - 1));
  const double width = std::max(real(2 * reach), 1e-9);
  const auto height = [&](double row) { return (0.5 + (row - middles) / width).max(0.0).min(1.0); };
  return width * (height(real(n)).cube() - height(0).cube()) / 3 +
         (real(n - reach) - middles).max(0.0);
}

// The variance that a long mean's error implies for one row, from the steps between neighbouring
// means. Their median passes over the jump.
double long_run_variance(const Vector& t) {
  const auto length = static_cast<Index>(std::cbrt(4 * real(t.size())));
  Vector steps(t.size() + 1 - 2 * length);
  for (Index k = 0; k < steps.size(); ++k)
    steps(k) = std::pow(t.segment(k, length).sum() - t.segment(k + length, length).sum(), 2);
  std::nth_element(steps.begin(), steps.begin() + steps.size() / 2, steps.end());
  constexpr double median_square = 0.455;  // of a standard normal variable
  return std::max(
             steps(steps.size() / 2) / median_square / real(2 * length),
             (t.tail(t.size() - 1) - t.head(t.size() - 1)).squaredNorm() / real(2 * t.size())) +
         1e-12;
}

}  // namespace

Shaped shape_of(const Vector& leans, Index row, Index shortest) {
  Shaped out{row, row, row, row};
  std::vector<Index> used;
  for (Index k = 0; k < leans.size(); ++k) {
    if (leans(k) != 0) used.push_back(k);
  }
  const Index n = count_of(used);
  const Index at = std::lower_bound(used.begin(), used.end(), row) - used.begin();
  if (std::min(at, n - at) < 3) return out;
  Vector t(n);
  for (Index k = 0; k < n; ++k) t(k) = leans(used[k]);
  const auto rise = [&] { return std::max(t.tail(n - at).mean() - t.head(at).mean(), 1e-9); };

  // A true log-likelihood ratio has the variance by which its mean rises; more tempers it.
  const Vector ahead = ramp_products(t, 0);
  const double temperature = std::max(1.0, long_run_variance(t) / rise());
  for (Index k = 1; k < n; ++k) {
    if (ahead(k) < ahead(at) - interval_margin * temperature) continue;
    out.low = std::min(out.low, used[k - 1] + 1);
    out.high = std::max(out.high, used[k]);
  }

  // The leans' ranks, whose noise is even, are a jump or a ramp, on a constant or on a parabola.
  std::vector<Index> order(n);
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](Index a, Index b) { return t(a) < t(b); });
  for (Index k = 0; k < n; ++k) t(order[k]) = real(k);
  const double variance = long_run_variance(t);
  const Vector line = Vector::LinSpaced(n, -1, 1);
  Matrix columns(n, 4);
  columns << Vector::Ones(n), line, line.cwiseAbs2(), t / std::sqrt(variance);
  orthonormalise(columns.leftCols(3));
  const Vector curve = atb(columns.leftCols(3), columns.col(3));
  const double prior =
      variance / (rise() * rise());  // a jump or a ramp is about as high as the rise
  std::vector<Index> reaches{0};
  for (double width = real(n);
       width > std::max(quick_share * real(n), quick_visits * real(shortest));
       width /= std::sqrt(2.0))
    reaches.push_back(static_cast<Index>(width / 2));
  std::array<double, 2> logs{-1e300, -1e300};  // of a jump, and of a ramp
  double best = -1e300;
  bool covers = false;  // a ramp that lies beside the break says nothing of it
  for (const Index reach : reaches) {
    const Matrix products = ramp_products(columns, reach);
    const Eigen::ArrayXd squares = ramp_squares(n, reach);
    for (const Index terms : {1, 3}) {
      const Eigen::ArrayXd spread =
          (squares - products.leftCols(terms).rowwise().squaredNorm().array()).max(0.0) + prior;
      const Eigen::ArrayXd product =
          (products.col(3) - ab(products.leftCols(terms), curve.head(terms))).array().max(0.0);
      const double below = curve.segment(1, terms - 1).squaredNorm() -
                           real(terms - 1) * std::log1p(real(n) / prior * curve_size);
      const Eigen::ArrayXd fits = (product.square() / spread - (spread / prior).log() + below) / 2;
      Index start = 0;
      const double top = fits.maxCoeff(&start);
      const double share =
          (reach > 0 ? 1 / real(count_of(reaches) - 1) : 1) * (terms == 1  ? 1
                                                               : reach > 0 ? ramp_on_curve
                                                                           : jump_on_curve);
      logs[reach > 0] = log_sum(logs[reach > 0],
                                top + std::log(share * (fits - top).max(-negligible).exp().mean()));
      if (reach == 0 || terms > 1 || top <= best) continue;
      best = top;
      covers = std::abs(start - at) <= reach;
      out.start = std::min(used[std::max<Index>(start - reach, 0)], row);
      out.end = std::max(used[std::min(start + reach, n - 1)], row);
    }
  }
  out.log_odds = std::clamp(logs[1] - logs[0], -negligible, covers ? negligible : 0);
  return out;
}

std::vector<bool> ramps_among(const std::vector<Shaped>& shapes) {
  Eigen::ArrayXd odds(count_of(shapes));
  for (Index b = 0; b < odds.size(); ++b) odds(b) = std::exp(shapes[b].log_odds);
  Eigen::ArrayXd chances = odds / (odds + jumps_per_ramp);
  for (int round = 0; round < 20; ++round) {
    const Eigen::ArrayXd share =
        (chances.sum() - chances + 1) / (real(odds.size()) + jumps_per_ramp);
    chances = share * odds / (share * odds + 1 - share);
  }
  std::vector<bool> ramps(odds.size());
  for (Index b = 0; b < odds.size(); ++b) ramps[b] = chances(b) > 0.5;
  return ramps;
}

}  // namespace eigennet
