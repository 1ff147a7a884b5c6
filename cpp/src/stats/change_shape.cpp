#include "stats/change_shape.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "stats/log_sum.hpp"
#include "stats/long_run_variance.hpp"

namespace eigennet::stats {
namespace {

// The log-likelihood by which a row may trail the best and be in a 95% interval (Siegmund).
constexpr double interval_margin = 3.68;
// A change is a step if it is over within this share of the rows on its two sides, or within so
// many of the shortest visits.
constexpr double quick_share = 0.2;
constexpr double quick_visits = 3;
// Before the data, a step is so many times as likely as a ramp. Either stands on a parabola with
// these odds, a step less often: otherwise it would fit every smooth curve. Tuned on simulations.
constexpr double steps_per_ramp = 3;
constexpr double ramp_on_curve = 0.5;
constexpr double step_on_curve = 0.03;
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

}  // namespace

ChangeShape change_shape(const Vector& log_ratios, Index row, Index shortest) {
  ChangeShape out{row, row, row, row};
  std::vector<Index> used;
  for (Index k = 0; k < log_ratios.size(); ++k) {
    if (log_ratios(k) != 0) used.push_back(k);
  }
  const Index n = count_of(used);
  const Index at = count_below(row, used);
  if (std::min(at, n - at) < 3) return out;
  Vector t = picked(log_ratios, used, {0});
  const auto rise = [&] { return std::max(t.tail(n - at).mean() - t.head(at).mean(), 1e-9); };

  // A true log-likelihood ratio has the variance by which its mean rises. Any more widens the
  // interval.
  const Vector ahead = ramp_products(t, 0);
  const double temperature = std::max(1.0, difference_based_variance(t) / rise());
  for (Index k = 1; k < n; ++k) {
    if (ahead(k) < ahead(at) - interval_margin * temperature) continue;
    out.low = std::min(out.low, used[k - 1] + 1);
    out.high = std::max(out.high, used[k]);
  }

  // Ranks have the same noise on both sides, which the ratios have not.
  auto order = range(0, n);
  std::stable_sort(order.begin(), order.end(), [&](Index a, Index b) { return t(a) < t(b); });
  for (Index k = 0; k < n; ++k) t(order[k]) = real(k);
  const double variance = difference_based_variance(t);
  const Vector line = Vector::LinSpaced(n, -1, 1);
  Matrix columns(n, 4);
  columns << Vector::Ones(n), line, line.cwiseAbs2(), t / std::sqrt(variance);
  orthonormalise(columns.leftCols(3));
  const Vector curve = atb(columns.leftCols(3), columns.col(3));
  // A step or a ramp is about as high as the rise.
  const double prior = variance / (rise() * rise());
  std::vector<Index> reaches{0};
  for (double width = real(n);
       width > std::max(quick_share * real(n), quick_visits * real(shortest));
       width /= std::sqrt(2.0))
    reaches.push_back(static_cast<Index>(width / 2));
  std::array<double, 2> logs{-1e300, -1e300};  // of a step, and of a ramp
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
                                                                           : step_on_curve);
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

std::vector<bool> find_ramps(const std::vector<ChangeShape>& shapes) {
  Eigen::ArrayXd odds(count_of(shapes));
  for (Index b = 0; b < odds.size(); ++b) odds(b) = std::exp(shapes[b].log_odds);
  Eigen::ArrayXd probabilities = odds / (odds + steps_per_ramp);
  for (int round = 0; round < 20; ++round) {
    const Eigen::ArrayXd share =
        (probabilities.sum() - probabilities + 1) / (real(odds.size()) + steps_per_ramp);
    probabilities = share * odds / (share * odds + 1 - share);
  }
  std::vector<bool> ramps(odds.size());
  for (Index b = 0; b < odds.size(); ++b) ramps[b] = probabilities(b) > 0.5;
  return ramps;
}

}  // namespace eigennet::stats
