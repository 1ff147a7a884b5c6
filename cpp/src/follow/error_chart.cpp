#include "follow/error_chart.hpp"

#include <algorithm>
#include <cmath>

#include "stats/quantiles.hpp"

namespace eigennet::follow {
namespace {

constexpr double chart_ridge = 0.01;  // of a series' variance; collinear lags extrapolate wildly
constexpr double least_scale = 1e-3;  // of a series' standard deviation
constexpr double stray_size = 4;      // scales
constexpr double lone_share = 0.4;    // of the way to the limit, that one row may go alone
constexpr double lone_score = 0.99;   // the most that a score is while it rests on one row
constexpr double onset_share = 0.25;  // of that way, from which a row speaks for an earlier onset
constexpr double unheard_of = 4;      // times the largest SPE of a fitted row

// N x (1 + P), from the sums of u u'.
Matrix ridge_of_sums(const Matrix& sums, Index nodes) {
  const Index p = sums.rows() - 1 - nodes;
  const double rows = std::max(sums(0, 0), 1.0);
  Matrix products = sums.topLeftCorner(1 + p, 1 + p);
  products(0, 0) = rows;
  // With under eight rows for each lag, the penalty grows towards one row's worth for each.
  products.diagonal().tail(p).array() += chart_ridge * rows + std::max(real(p) - rows / 8, 0.0);
  return solve_symmetric(products, sums.topRightCorner(1 + p, nodes)).transpose();
}

// A series that never varied has no unit to judge a change by, so any change in it is huge.
Vector least_scales(const Matrix& sums, Index nodes) {
  return least_scale *
         (sums.diagonal().tail(nodes) / std::max(sums(0, 0), 1.0)).array().sqrt().max(least_scale);
}

// From u to the errors.
Matrix error_map(const Matrix& coefs) {
  Matrix map(coefs.rows(), coefs.cols() + coefs.rows());
  map << -coefs, Matrix::Identity(coefs.rows(), coefs.rows());
  return map;
}

// What the window's mean passes with the `chance`, at most, where the errors are independent and
// Gaussian and their SPE has this `mean` (Laurent and Massart, 2000).
double chi_square_limit(double mean, double chance) {
  const double depth = -std::log(chance) / ErrorWindow::length;
  return mean + 2 * std::sqrt(mean * depth) + 2 * depth;
}

}  // namespace

void ErrorWindow::add(VectorIn errors) {
  for (Index k = length - 1; k > 0; --k) squares.col(k) = squares.col(k - 1);
  squares.col(0) = errors.cwiseAbs2();
}

Vector ErrorWindow::parts(double cap) const {
  Vector sums = squares.colwise().sum();
  Index worst = 0;
  const double most = sums.maxCoeff(&worst);
  sums(worst) = cap;
  Vector weights = Vector::Constant(length, 1 / real(length));
  if (most > sums.maxCoeff()) weights(worst) *= sums.maxCoeff() / most;
  return ab(squares, weights);
}

ErrorChart::ErrorChart(Index nodes, Index columns)
    : scales(Vector::Ones(nodes)),
      differenced(Vector::Zero(nodes)),
      coefs_(Matrix::Zero(nodes, 1 + columns)),
      strays_(Vector::Zero(columns)),
      rebound_(Vector::Zero(nodes)),
      outlying_(Vector::Zero(nodes)) {}

Matrix ErrorChart::fit(const Matrix& rows, VectorIn normal, double chance, double upper) {
  const Index n = scales.size(), count = rows.cols();
  const Matrix kept = rows * normal.asDiagonal(), sums = abt(kept, kept);
  const auto first = [&](Index fold) { return fold * count / chart_folds; };
  std::vector<Matrix> without;
  Matrix held_out(n, count);
  for (Index f = 0; f < chart_folds; ++f) {
    const auto own = kept.middleCols(first(f), first(f + 1) - first(f));
    without.push_back(ridge_of_sums(sums - abt(own, own), n));
    held_out.middleCols(first(f), own.cols()) = ab(error_map(without[f]), own);
  }
  scales =
      held_out.rowwise().norm() / std::sqrt(std::max(normal.sum(), 1.0)) + least_scales(sums, n);

  largest_ = never;
  ErrorWindow window(n);
  std::vector<double> statistics;
  const Vector known_lags = Vector::Zero(strays_.size()), none_missing = Vector::Zero(n);
  for (Index f = 0; f < chart_folds; ++f) {
    coefs_ = without[f];
    for (Index k = first(f); k < first(f + 1); ++k) {
      held_out.col(k) = errors(rows.col(k), known_lags, none_missing);
      window.add(held_out.col(k));
      if (normal(k) > 0) statistics.push_back(window.parts(never).sum());
    }
  }
  coefs_ = ridge_of_sums(sums, n);
  if (count > 0) largest_ = std::max(held_out.colwise().squaredNorm().maxCoeff(), real(n));
  median_ = stats::quantile(statistics, 0.5);
  const double reach = std::log(0.5 / chance) / std::log(0.5 / (1 - upper));
  limit_ = median_ + reach * (stats::quantile(statistics, upper) - median_);
  // A few rows can show a tail that is lighter than any real one.
  limit_ = std::max(limit_, chi_square_limit(median_, chance));
  return held_out;
}

void ErrorChart::fit_moments(const Matrix& sums) {
  const double rows = sums(0, 0), n = real(scales.size());
  coefs_ = ridge_of_sums(sums, scales.size());
  const Matrix map = error_map(coefs_);
  const Vector variances = ab(map, sums).cwiseProduct(map).rowwise().sum().cwiseMax(0.0) / rows;
  scales = (variances * (1 + 2 * real(coefs_.cols()) / rows)).cwiseSqrt() +
           least_scales(sums, scales.size());
  median_ = n;
  limit_ = 3 * chi_square_limit(n, 0.05 / std::max(rows, 1.0));
}

void ErrorChart::recentre(const Matrix& sums, VectorIn least_scales) {
  const Matrix map = error_map(coefs_);
  const Matrix products = ab(map, sums) / sums(0, 0);
  const Vector variances = products.cwiseProduct(map).rowwise().sum() - products.col(0).cwiseAbs2();
  coefs_.col(0) += products.col(0);
  scales = variances.cwiseMax(least_scales.cwiseAbs2()).cwiseSqrt();
}

// A stray value spoils the next rows' predictions too, which would make it an incident. So each row
// is also predicted as if the cells that had just become outlying had been as expected, and the
// smaller error counts. That lets a step in a persistent series pass too, unless it is huge.
Vector ErrorChart::errors(VectorIn u, VectorIn lag_variances, VectorIn missing) {
  const Index n = scales.size(), p = strays_.size();
  Vector spreads = scales.cwiseAbs2();
  Vector plain = u.tail(n) - ab(coefs_, u.head(1 + p)), cleaned = plain + rebound_;
  for (Index j = 0; j < p; ++j) {
    if (lag_variances(j) > 0) spreads += lag_variances(j) * coefs_.col(1 + j).cwiseAbs2();
    if (strays_(j) != 0) cleaned += strays_(j) * coefs_.col(1 + j);
  }
  const Vector weights = (1 - missing.array()) * spreads.array().rsqrt();
  for (Index j = p - 1; j >= n; --j) strays_(j) = strays_(j - n);
  for (Index i = 0; i < n; ++i) {
    const bool outlying = std::abs(cleaned(i)) * weights(i) > stray_size;
    const double stray = outlying && outlying_(i) == 0 ? cleaned(i) : 0;
    if (p > 0) strays_(i) = stray - rebound_(i);
    rebound_(i) = differenced(i) * stray;
    outlying_(i) = outlying ? 1 : 0;
  }
  plain.array() *= weights.array();
  cleaned.array() *= weights.array();
  const double size = cleaned.squaredNorm();
  return size < plain.squaredNorm() || size > unheard_of * largest_ ? cleaned : plain;
}

double ErrorChart::cap() const {
  return median_ + lone_share * ErrorWindow::length * (limit_ - median_);
}

Vector ErrorChart::parts(const ErrorWindow& window) const {
  const Vector parts = window.parts(never) / limit_;
  const bool lone = parts.sum() > lone_score && window.parts(cap()).sum() <= limit_;
  return lone ? parts * (lone_score / parts.sum()) : parts;
}

Index ErrorChart::unusual_rows(MatrixIn errors) const {
  const double usual = median_ + onset_share * (limit_ - median_);
  Index best = 1;
  double sum = 0, most = 0;
  for (Index rows = 1; rows <= errors.cols(); ++rows) {
    sum += std::min(errors.col(errors.cols() - rows).squaredNorm(), cap()) - usual;
    if (sum > most) best = rows;
    most = std::max(most, sum);
  }
  return best;
}

Index ErrorChart::last_unusual(const ErrorWindow& window) const {
  for (Index age = 0; age < ErrorWindow::length; ++age) {
    if (window.squares.col(age).sum() > limit_) return age;
  }
  return 0;
}

void ErrorChart::restart() {
  for (Vector* part : {&strays_, &rebound_, &outlying_}) part->setZero();
}

void ErrorChart::list(Tracker::Spans& spans) {
  list_state(spans, scales, differenced, coefs_, median_, limit_, largest_, strays_, rebound_,
             outlying_);
}

}  // namespace eigennet::follow
