#include "breaks/segments.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "breaks/sparse.hpp"
#include "linalg/kernels.hpp"

namespace eigennet {
namespace {

// The prior weighs 3 rows for each regressor: a change may explain about a third of the
// noise. A covariance is harder to learn than a slope, and gets one row more for each column.
constexpr double rows_per_regressor = 3;
constexpr double rows_per_response = 4;
// A stretch in which nothing moves would otherwise be infinitely likely.
constexpr double least_scale = 1e-2;
constexpr Index most_stored = Index{1} << 24;  // doubles

// Stirling's series, which is close from 2 up and, unlike lgamma, safe in threads.
double log_gamma(double x) {
  return (x - 0.5) * std::log(x) - x + (1 - 1 / (30 * x * x)) / (12 * x);
}

// Eliminates columns [first, last) of a lower triangle from the columns after them. Returns the
// log of the pivots' product.
double eliminate(Matrix& a, Index first, Index last) {
  const Index size = a.rows();
  constexpr Index panel = 4;
  double sum = 0;
  for (Index begin = first; begin < last; begin += panel) {
    const Index end = std::min(begin + panel, last);
    double product = 1;
    for (Index j = begin; j < end; ++j) {
      const double pivot = std::max(a(j, j), 1e-12);
      product *= pivot;
      double* column = &a(0, j);
      const double inverse = 1 / std::sqrt(pivot);
      for (Index i = j; i < size; ++i) column[i] *= inverse;
      for (Index c = j + 1; c < end; ++c) add_scaled(&a(c, c), column + c, -column[c], size - c);
    }
    sum += std::log(product);
    for (Index c = end; c < size; c += 2 * panel) {
      const Index width = std::min(2 * panel, size - c);
      add_outer_products(a.block(c, c, size - c, width), a.block(c, begin, size - c, end - begin),
                         &a(c, begin), size, 1, -1);
    }
  }
  return sum;
}

}  // namespace

Segments::Segments(Whitened whitened) : data_(std::move(whitened)), counts_(rows() + 1, 0) {
  const Index size = data_.rows.rows();
  const Index packed = size * (size + 1) / 2;
  stride_ = std::max(shortest_segment / 2, 1 + rows() * packed / most_stored);
  for (Index k = 0; k < rows(); ++k) counts_[k + 1] = counts_[k] + (data_.rows(0, k) > 0 ? 1 : 0);
  checkpoints_.resize(packed, rows() / stride_ + 1);
  Matrix total = Matrix::Zero(size, size);
  for (Index c = 0; c < checkpoints_.cols(); ++c) {
    if (c > 0) {
      const auto some = data_.rows.middleCols((c - 1) * stride_, stride_);
      add_abt(total, some, some);
    }
    double* out = &checkpoints_(0, c);
    for (Index j = 0; j < size; ++j) out = std::copy_n(&total(j, j), size - j, out);
  }
}

void Segments::set_prior(Prior prior) {
  if (prior != prior_) known_.clear();
  prior_ = prior;
}

void Segments::sum(Index begin, Index end, SegmentSums& out) const {
  const Index size = data_.rows.rows();
  const auto nearest = [&](Index row) {
    return std::min((row + stride_ / 2) / stride_, checkpoints_.cols() - 1);
  };
  out.sums.resize(size, size);
  const double* low = &checkpoints_(0, nearest(begin));
  const double* high = &checkpoints_(0, nearest(end));
  for (Index j = 0; j < size; low += size - j, high += size - j, ++j) {
    std::fill_n(&out.sums(0, j), j, 0.0);
    std::copy_n(high, size - j, &out.sums(j, j));
    add_scaled(&out.sums(j, j), low, -1, size - j);
  }
  const auto extend = [&](Index from, Index to) {
    if (from == to) return;
    const auto some = data_.rows.middleCols(std::min(from, to), std::abs(to - from));
    add_abt(out.sums, some, some, from < to ? 1 : -1);
  };
  extend(begin, nearest(begin) * stride_);
  extend(nearest(end) * stride_, end);
  out.rows = data_.worth * real(usable(begin, end));
}

double Segments::evidence(SegmentSums& moments) const {
  Matrix& a = moments.sums;
  const Index p = data_.regressors;
  const Index n = data_.responses;
  const double rows = moments.rows;
  const double nodes = real(n);
  if (n == 0 || rows == 0) return 0;
  if (prior_ == Prior::sparse)
    return sparse_evidence(a, p, rows, real(counts_.back()) * data_.worth);
  auto noise = a.bottomRightCorner(n, n);
  double value = noise.trace() / 2;

  eliminate(a, 0, 1);
  const auto level = a.col(0).tail(n);
  const double kappa = rows_per_regressor * real(p);
  const double spread_of_lags = p > 0 ? a.diagonal().segment(1, p).mean() : 0;  // in rows
  a.diagonal().segment(1, p).array() += kappa;
  if (p > 0) value -= nodes / 2 * (eliminate(a, 1, 1 + p) - real(p) * std::log(kappa));

  const auto scale = [&] { return std::max(noise.trace() / (nodes * rows), least_scale); };
  const double spread = std::max(1.0, level.squaredNorm() / (nodes * scale()));
  value -= nodes / 2 * std::log(spread);
  add_abt(noise, level, level, 1 / spread);

  const double nu = rows_per_response * nodes;
  const double prior = nu * scale();
  noise.diagonal().array() += prior;
  value -= (nu + rows) / 2 * (eliminate(a, 1 + p, 1 + p + n) - nodes * std::log(prior)) +
           rows * nodes / 2 * std::log(prior / 2);
  for (Index j = 0; j < n; ++j)
    value += log_gamma((nu + rows - real(j)) / 2) - log_gamma((nu - real(j)) / 2);
  // The reference was fitted to these rows too, which hides their share of what chance would show.
  const double hidden =
      real(p) * spread_of_lags * spread_of_lags / (spread_of_lags + kappa + 1e-9) +
      (nodes + 1) / 2 * rows * rows / (rows + nu);
  return value + nodes / 2 * hidden / (data_.worth * real(counts_.back()));
}

double Segments::evidence(Index begin, Index end) {
  if (end <= begin || usable(begin, end) < shortest_segment)
    return -std::numeric_limits<double>::infinity();
  const Index key = begin * (rows() + 1) + end;
  {
    const std::lock_guard<std::mutex> held(lock_);
    if (const auto place = known_.find(key); place != known_.end()) return place->second;
  }
  SegmentSums sums;
  sum(begin, end, sums);
  const double value = evidence(sums);
  const std::lock_guard<std::mutex> held(lock_);
  return known_[key] = value;
}

double Segments::gain(Index begin, Index row, Index end) {
  const double parts = evidence(begin, row) + evidence(row, end);
  // Without any break the series is the reference, whose evidence is 0.
  return std::isinf(parts) || (end - begin == rows()) ? parts : parts - evidence(begin, end);
}

}  // namespace eigennet
