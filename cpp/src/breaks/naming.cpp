#include "breaks/naming.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "breaks/sparse.hpp"

namespace eigennet {
namespace {

// A block is named at odds of 20 to 1. The likeliest is named in any case.
const double naming_evidence = std::log(20.0);
// Enough rows to name any difference that matters.
constexpr Index most_named_rows = 2048;
// A block names a few series, each with at least this share of the largest squared z-score.
constexpr Index most_movers = 3;
constexpr double mover_share = 0.25;
// Whitening must not magnify what is left between near copies.
constexpr double naming_ridge = 0.1;

/// A column for each of the lags, the values and the baseline's residuals.
struct Flank {
  Matrix rows;    ///< each visit without its own mean and slope
  Vector mean;    ///< of the values
  Vector wander;  ///< the variance of that mean
};
using Pair = std::array<Matrix, 2>;

Flank gather(const Cohort& cohort, const Visits& visits, const Matrix& raw) {
  const Index n = cohort.frame.modes.rows();
  const Index p = raw.rows() - 1 - n;
  Flank side{Matrix(most_named_rows, p + 2 * n), Vector::Zero(n), Vector::Zero(n)};
  Vector links = Vector::Zero(n);
  Index count = 0;
  for (const Visit& visit : visits) {
    const Matrix& white = cohort.subjects[visit.subject].views[among_series].rows;
    const Index room = std::min(most_named_rows - count,
                                std::max(most_named_rows / count_of(visits), 4 * cohort.shortest));
    const Index step = 1 + (visit.end - visit.begin) / (room + 1);
    Matrix some(white.rows(), room);
    Index size = 0;
    // The first rows have their lags in another regime.
    for (Index k = visit.begin + cohort.frame.order; k < visit.end && size < room; ++k) {
      if (white(0, k) > 0 && k / cohort.shortest % step == 0)
        some.col(size++) = white.col(k) / white(0, k);
    }
    if (size < 3) continue;
    auto rows = side.rows.middleRows(count, size);
    rows << ab(raw.bottomRows(p + n), some.leftCols(size)).transpose(),
        ab(raw.bottomRightCorner(n, n), some.bottomLeftCorner(n, size)).transpose();
    const auto values = rows.middleCols(p, n);
    side.mean += values.colwise().sum();
    rows.rowwise() -= rows.colwise().mean().eval();
    side.wander += values.colwise().squaredNorm();
    links += (values.topRows(size - 1) - values.bottomRows(size - 1)).colwise().squaredNorm();
    const Vector line = Vector::LinSpaced(size, -1, 1).normalized();
    add_ab(rows, line, atb(line, rows), -1);
    count += size;
  }
  side.rows.conservativeResize(count, Eigen::NoChange);
  side.mean /= real(count);
  // That of a first-order autoregression with the same moves, and no less than of white noise.
  side.wander.array() *=
      (4 * side.wander.array() / (links.array() + 1e-300) - 1).max(1.0) / real(count * count);
  return side;
}

Vector mean_squares(const Matrix& values) {
  return (values.colwise().squaredNorm() / real(values.rows())).cwiseMax(1e-200);
}

// Each side's columns to one size, and then its rows: noise and tails leave no trace.
Pair evened(Pair values) {
  const Vector floor = 1e-6 * (mean_squares(values[0]) + mean_squares(values[1]));
  for (Matrix& side : values) {
    side *= (mean_squares(side) + floor).cwiseSqrt().cwiseInverse().asDiagonal();
    side = taming(side.rowwise().squaredNorm(), side.cols()).cwiseSqrt().asDiagonal() * side;
  }
  return values;
}

Matrix covariance(const Pair& values) {
  return (gram(values[0]) + gram(values[1])) / real(values[0].rows() + values[1].rows());
}

Pair whitened(const Pair& values) {
  const Matrix by = whitening(covariance(values), naming_ridge);
  return evened({ab(values[0], by), ab(values[1], by)});
}

// The z-score of the change in each mean product of a column of `a` with one of `b`.
Matrix contrasts(const Pair& a, const Pair& b) {
  const double left = real(a[0].rows());
  const double right = real(a[1].rows());
  const Matrix squares =
      atb(a[0].cwiseAbs2(), b[0].cwiseAbs2()) + atb(a[1].cwiseAbs2(), b[1].cwiseAbs2());
  return (atb(a[1], b[1]) / right - atb(a[0], b[0]) / left).array() /
         (squares.array() / (left * right) + 1e-12).sqrt();
}

// What a ridge regression on the lags leaves. The ridge counts only where rows are few.
Matrix leftover(const Matrix& lags, Matrix values) {
  if (lags.cols() == 0) return values;
  add_ab(values, lags,
         regress(lags, values, real(lags.cols() * lags.cols()) / real(lags.rows()) / 4), -1);
  return values;
}

// The z-score of the change in each column's spread. A change of correlations moves either the
// variances or those given the other columns, whichever way it is written; one of noise moves both.
Vector noise_scores(const Pair& errors, const std::array<double, 2>& free) {
  const Index n = errors[0].cols();
  Vector plain = Vector::Zero(n);
  Vector given = plain;
  Vector variance = plain;
  const Vector floor = 1e-6 * covariance(errors).diagonal().array() + 1e-200;
  for (const int s : {0, 1}) {
    Matrix products = gram(errors[s]);
    products.diagonal() += floor;
    const bool known = std::min(free[0], free[1]) > real(2 * n);
    const Vector own = (products.diagonal() / free[s]).array().log();
    plain += (2 * s - 1) * own;
    given +=
        (2 * s - 1) *
        (known
             ? Vector(-(inverse_symmetric(products).diagonal() * (free[s] - real(n))).array().log())
             : own);
    const Vector tails = mean_squares(errors[s].cwiseAbs2())
                             .cwiseQuotient(mean_squares(errors[s]).cwiseAbs2().cwiseMax(1e-200));
    variance.array() += (tails.array() - 1).max(2.0) / free[s];
  }
  return (plain.cwiseMin(given).cwiseMax(0.0) + plain.cwiseMax(given).cwiseMin(0.0))
      .cwiseQuotient(variance.cwiseSqrt());
}

struct Finding {
  double evidence = -1e9;
  Vector scores;  ///< for each series
};

Finding judged(const Vector& z, Vector scores) {
  return {Entries(z.data(), z.size(), real(z.size())).evidence(), std::move(scores)};
}

// `z` has a line for each target; `first` is the column of `allowed` at which its sources start.
Finding judged_links(const Matrix& z, const Matrix& allowed, Index first, bool pairs) {
  const Index n = z.rows();
  std::vector<double> counted;
  Vector scores = Vector::Zero(n);
  for (Index j = 0; j < z.cols(); ++j) {
    for (Index i = pairs ? j + 1 : 0; i < n; ++i) {
      if (allowed.size() > 0 && allowed(i, first + j) == 0) continue;
      counted.push_back(z(i, j));
      for (const Index node : {i, j % n}) scores(node) += std::pow(z(i, j), 4);
    }
  }
  if (counted.empty()) return {};
  return judged(Eigen::Map<const Vector>(counted.data(), count_of(counted)),
                scores.cwiseSqrt().cwiseSqrt());
}

}  // namespace

void name_blocks(const Cohort& cohort, const Visits& before, const Visits& after, const Matrix& raw,
                 const Matrix& reduction, Break& found) {
  const Frame& frame = cohort.frame;
  const Index n = frame.modes.rows();
  const Index p = n * frame.order;
  const std::array<Flank, 2> sides{gather(cohort, before, raw), gather(cohort, after, raw)};
  const std::array<Index, 2> rows{sides[0].rows.rows(), sides[1].rows.rows()};
  if (rows[0] == 0 || rows[1] == 0) return;
  const double root = std::sqrt(frame.worth[among_series]);
  std::array<Finding, 4> findings;
  auto& [level, noise, lagged, joint] = findings;

  Pair errors{sides[0].rows.rightCols(n), sides[1].rows.rightCols(n)};
  std::array<double, 2> free{real(rows[0]), real(rows[1])};
  if (p > 0) {
    // One regression serves both sides, each by the inverse of its loudness.
    Matrix both(rows[0] + rows[1], p + 2 * n);
    both << sides[0].rows, sides[1].rows;
    const Vector units = mean_squares(both).cwiseSqrt().cwiseInverse();
    both *= units.asDiagonal();
    const std::array<double, 2> loud{
        std::sqrt(mean_squares(both.topRightCorner(rows[0], n)).mean()),
        std::sqrt(mean_squares(both.bottomRightCorner(rows[1], n)).mean())};
    both.topRows(rows[0]) /= loud[0];
    both.bottomRows(rows[1]) /= loud[1];
    const Matrix z =
        ab(both.leftCols(p), whitening(gram(both.leftCols(p)) / real(both.rows()), 1e-4));
    const Matrix left = leftover(z, both.rightCols(n));
    const Pair lags{z.topRows(rows[0]), z.bottomRows(rows[1])};
    errors = {left.topRows(rows[0]), left.bottomRows(rows[1])};
    lagged =
        judged_links(root * contrasts(whitened(errors), evened(lags)), frame.allowed, 0, false);
    const bool apart = lagged.evidence > naming_evidence;
    for (const int s : {0, 1}) {
      if (apart) errors[s] = leftover(lags[s], errors[s]);
      errors[s] *= (loud[s] * units.tail(n).cwiseInverse()).asDiagonal();
      free[s] = std::max(free[s] - real(p) * (apart ? 1 : free[s] / real(z.rows())), free[s] / 4);
    }
  }
  const Pair even = whitened(evened(errors));
  const double kept = std::min(free[0] / real(rows[0]), free[1] / real(rows[1]));
  joint = judged_links(root * std::sqrt(kept) * contrasts(even, even), frame.allowed, p, true);
  const Vector louder = root * noise_scores(errors, free);
  noise = judged(louder, louder);
  const Vector wander = (sides[0].wander + sides[1].wander).array() + 1e-200;
  const Vector higher = (sides[1].mean - sides[0].mean).cwiseQuotient(wander.cwiseSqrt());
  const Pair values = evened({sides[0].rows.middleCols(p, n), sides[1].rows.middleCols(p, n)});
  level = judged(atb(whitening(covariance(values), naming_ridge), higher), higher);
  if (reduction.size() > 0) {
    level.scores =
        ab(reduction, sides[1].mean - sides[0].mean)
            .cwiseQuotient(ab(reduction.cwiseAbs2(), wander).cwiseSqrt().cwiseMax(1e-100));
    noise.scores = (mean_squares(abt(errors[1], reduction))
                        .cwiseQuotient(mean_squares(abt(errors[0], reduction))))
                       .array()
                       .log();
    lagged.scores = joint.scores = Vector();
  }

  const double bar = std::min(
      naming_evidence, std::max({level.evidence, noise.evidence, lagged.evidence, joint.evidence}));
  const std::array<bool*, 4> flags{&found.level, &found.noise, &found.lagged,
                                   &found.contemporaneous};
  for (std::size_t b = 0; b < findings.size(); ++b) {
    *flags[b] = findings[b].evidence >= bar;
    if (!*flags[b]) continue;
    Vector sizes = findings[b].scores.cwiseAbs2();
    const double least = sizes.size() > 0 ? mover_share * sizes.maxCoeff() : 0;
    for (Index node = 0, named = 0;
         named < most_movers && least > 0 && sizes.maxCoeff(&node) >= least; ++named) {
      const auto block = static_cast<Block>(b);
      found.movers.push_back({node, block,
                              block > Block::noise           ? 0
                              : findings[b].scores(node) > 0 ? 1
                                                             : -1});
      sizes(node) = 0;
    }
  }
}

}  // namespace eigennet
