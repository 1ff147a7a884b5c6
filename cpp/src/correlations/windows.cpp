#include "correlations/windows.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "runtime/parallel.hpp"

namespace eigennet::correlations {
namespace {

// Shares of the mean eigenvalue, and of the median squared length of a row. They keep an empty
// direction and a very quiet row from being magnified.
constexpr double whitening_ridge = 0.02;
constexpr double length_floor = 0.3;
// Windows inform each other up to this share of a subject's apart, and at least so many.
constexpr double reach_share = 1.0 / 6;
constexpr double least_reach = 4;
constexpr int widths_tried = 10;  // from one window, each half as wide again

}  // namespace

std::vector<Index> window_bounds(Index begin, Index end, double window) {
  const Index count = std::clamp<Index>(std::lround(real(end - begin) / window), 1, end - begin);
  std::vector<Index> bounds(count + 1);
  for (Index w = 0; w <= count; ++w) bounds[w] = begin + w * (end - begin) / count;
  return bounds;
}

Matrix whitened(MatrixIn innovations, MatrixIn axes) {
  const Matrix scores = atb(axes, innovations);
  const Spectrum own = symmetric_spectrum(abt(scores, scores) / real(scores.cols()));
  const Vector roots = (own.values.array() + whitening_ridge * own.values.mean() + 1e-100).rsqrt();
  const Matrix white = ab(abt(own.vectors * roots.asDiagonal(), own.vectors), scores);
  const Vector lengths = white.colwise().squaredNorm();
  Vector sorted = lengths;
  std::nth_element(sorted.data(), &sorted(sorted.size() / 2), sorted.data() + sorted.size());
  const double floor = length_floor * sorted(sorted.size() / 2) + 1e-6;
  return white * (lengths.array() + floor).rsqrt().matrix().asDiagonal();
}

Matrix window_products(MatrixIn white, const std::vector<Index>& bounds) {
  const Index size = white.rows();
  const Matrix mean = abt(white, white) / real(white.cols());
  Matrix table(size * (size + 1) / 2, count_of(bounds) - 1);
  for (Index w = 0; w < table.cols(); ++w) {
    const auto some = white.middleCols(bounds[w], bounds[w + 1] - bounds[w]);
    Matrix products = -mean;
    add_abt(products, some, some, 1 / real(some.cols()));
    products.diagonal() *= std::sqrt(0.5);  // a square has twice the variance of a product
    for (Index j = 0; j < size; ++j)
      table.col(w).segment(j * (j + 1) / 2, j + 1) = products.col(j).head(j + 1);
  }
  return table;
}

Matrix neighbour_means(MatrixIn windows) {
  const Index count = windows.cols();
  const double reach = std::max(reach_share * real(count), least_reach);
  Vector weights = Vector::Zero(count);
  for (Index apart = 2; real(apart) < reach && apart < count; ++apart)
    weights(apart) = (1 - real(apart) / reach) / std::sqrt(real(apart));
  weights /= 2 * weights.sum() + 1e-300;
  // The weights are a band, so a few columns at a time need only their neighbours.
  constexpr Index together = 32;
  const auto band = static_cast<Index>(reach);
  Matrix means = Matrix::Zero(windows.rows(), count);
  for (Index first = 0; first < count; first += together) {
    const Index size = std::min(together, count - first), begin = std::max<Index>(first - band, 0);
    const Index near = std::min(first + size + band, count) - begin;
    const auto weight = [&](Index w, Index v) { return weights(std::abs(begin + w - first - v)); };
    add_ab(means.middleCols(first, size), windows.middleCols(begin, near),
           Matrix::NullaryExpr(near, size, weight));
  }
  return means;
}

Vector smoothed(VectorIn values, double width, Index gap) {
  const Index count = values.size();
  const Eigen::ArrayXd apart =
      Eigen::ArrayXd::LinSpaced(2 * count - 1, real(1 - count), real(count - 1)).abs();
  const Vector kernel = (apart > real(gap) - 0.5).select((-(apart / width).square() / 2).exp(), 0);
  Vector means(count);
  for (Index w = 0; w < count; ++w) {
    const auto weights = kernel.segment(count - 1 - w, count);
    means(w) = weights.dot(values) / (weights.sum() + 1e-9);
  }
  return means;
}

std::vector<double> best_widths(const std::vector<Matrix>& stretches, Index count,
                                const Monitor& monitor) {
  constexpr double infinity = std::numeric_limits<double>::infinity();
  std::vector<double> best(count, infinity);
  parallel_for(count, monitor, [&](Index r) {
    double least = infinity;
    for (int step = widths_tried; step >= 0; --step) {
      const double width = step == widths_tried ? infinity : std::pow(1.5, step);
      double loss = 0;
      for (const Matrix& one : stretches) {
        if (one.rows() > 0) loss += (one.col(r) - smoothed(one.col(r), width, 2)).squaredNorm();
      }
      if (loss < least) std::tie(least, best[r]) = std::pair{loss, width};
    }
  });
  return best;
}

}  // namespace eigennet::correlations
