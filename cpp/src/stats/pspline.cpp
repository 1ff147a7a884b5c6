#include "stats/pspline.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace eigennet::stats {
namespace {

using ByFold = SplineCrossValidation::ByFold;

// A pivot that the data and the penalty leave free gives 0.
double inverse_above(double pivot, double floor) {
  return pivot > floor && pivot > 0 ? 1 / pivot : 0;
}

ByFold inverse_above(const ByFold& pivot, const ByFold& floor) {
  ByFold out = pivot.inverse();
  if ((pivot - floor.max(0.0)).minCoeff() > 0) return out;
  for (Index f = 0; f < out.size(); ++f) out(f) = inverse_above(pivot(f), floor(f));
  return out;
}

template <class T>
void add_roughness(T* column, Index knots, const std::vector<Roughness>& roughness) {
  const auto curves = count_of(roughness);
  // How many differences of an order start at this knot: 1 or 0.
  const auto starts = [&](Index knot, Index order) {
    return knot >= 0 && knot + order < knots ? 1.0 : 0.0;
  };
  for (Index k = 0; k < knots; ++k) {
    const double slope = starts(k, 1);
    const double bend = starts(k, 2);
    const double slopes = slope + starts(k - 1, 1);
    const double bends = bend + 4 * starts(k - 1, 2) + starts(k - 2, 2);
    const double shared = 2 * (bend + starts(k - 1, 2));
    for (const auto& [level, first, second] : roughness) {
      column[0] += level + first * slopes + second * bends;
      column[curves] -= first * slope + second * shared;
      column[2 * curves] += second * bend;
      column += 2 * curves + 1;
    }
  }
}

// Banded L D L' and its solve, in place. Each column is finished from those before it. The band
// has `width` columns of zeros before it, and x as many zeros on each side, so that no loop is cut
// short; a `Width` above 0 lets the compiler unroll them.
template <Index Width, class T>
void solve_padded(T* band, T* x, T* ratios, Index size, Index given_width) {
  const Index width = Width > 0 ? Width : given_width;
  for (Index j = 0; j < size; ++j) {
    T* column = band + j * width;
    const T floor = 1e-15 * column[0];
    T value = x[j];
#pragma GCC unroll 8
    for (Index b = width - 1; b > 0; --b) {
      ratios[b] = column[b - b * width] * column[-b * width];
      value -= ratios[b] * x[j - b];
    }
    x[j] = value;
#pragma GCC unroll 8
    for (Index d = 0; d < width - 1; ++d) {
      T sum = column[d];
#pragma GCC unroll 8
      for (Index b = width - 1 - d; b > 0; --b) sum -= ratios[b] * column[d + b - b * width];
      column[d] = sum;
    }
    column[0] = inverse_above(column[0], floor);
  }
  for (Index j = size - 1; j >= 0; --j) {
    const T* column = band + j * width;
    T sum = x[j];
#pragma GCC unroll 8
    for (Index d = width - 1; d > 0; --d) sum -= column[d] * x[j + d];
    x[j] = sum * column[0];
  }
}

// Returns the minimiser, which lies in `space` and is followed by a band's width of zeros.
template <class T>
const T* solve_banded(const T* band, const T* scores, Index size, const T& zero,
                      const std::vector<Roughness>& roughness, std::vector<T>& space) {
  const auto curves = count_of(roughness);
  const Index width = 2 * curves + 1;
  space.reserve((width + 1) * size + width * (width + 3));
  space.assign(width * width, zero);
  space.insert(space.end(), band, band + size * width);
  space.insert(space.end(), width, zero);
  space.insert(space.end(), scores, scores + size);
  space.insert(space.end(), 2 * width, zero);
  T* own = &space[width * width];
  T* x = own + (size + 1) * width;
  add_roughness(own, size / curves, roughness);
  constexpr std::array solvers{solve_padded<0, T>, solve_padded<3, T>, solve_padded<5, T>,
                               solve_padded<7, T>, solve_padded<9, T>};
  solvers[curves < 5 ? curves : 0](own, x, x + size + width, size, width);
  return x;
}

}  // namespace

Knots::Knots(const std::vector<double>& times, Index begin, Index end, Index count)
    : begin(begin),
      end(end),
      count(times[end - 1] > times[begin] ? count : 1),
      firsts_{begin},
      fractions_(end - begin) {
  const Index pieces = std::max<Index>(this->count - 1, 1);
  const double density = this->count > 1 ? real(pieces) / (times[end - 1] - times[begin]) : 0;
  for (Index k = begin; k < end; ++k) {
    const double at = (times[k] - times[begin]) * density;
    const Index knot = std::min(static_cast<Index>(at), pieces - 1);
    firsts_.resize(knot + 1, k);
    fractions_[k - begin] = at - real(knot);
  }
  firsts_.resize(pieces + 1, end);
}

void Knots::spread(const double* values, Index stride, VectorOut out) const {
  each_piece([&](Index knot, Index next, Index first, Index last) {
    const double left = values[knot * stride];
    const double rise = values[next * stride] - left;
    for (Index k = first; k < last; ++k) out(k) = left + fraction(k) * rise;
  });
}

std::vector<Knots> make_knots(const std::vector<double>& times,
                              const std::vector<Index>& changepoints, double rows_apart) {
  const auto bounds = bounds_of(changepoints, count_of(times));
  std::vector<Knots> segments;
  for (Index s = 1; s < count_of(bounds); ++s)
    segments.emplace_back(times, bounds[s - 1], bounds[s],
                          1 + std::lround(real(bounds[s] - bounds[s - 1]) / rows_apart));
  return segments;
}

SplineEquations::SplineEquations(Index knots, Index curves)
    : curves_(curves),
      band_(Matrix::Zero(2 * curves + 1, knots * curves)),
      scores_(Vector::Zero(knots * curves)) {}

void SplineEquations::add(Index knot, Index next, double fraction, const double* information,
                          const double* scores) {
  const double right = fraction;
  const double left = 1 - right;
  for (Index r = 0; r < curves_; ++r) {
    const Index here = knot * curves_ + r;
    const Index there = next * curves_ + r;
    scores_(here) += left * scores[r];
    scores_(there) += right * scores[r];
    for (Index s = 0; s < curves_; ++s) {
      const double entry = information[r * curves_ + s];
      band_(curves_ + s - r, here) += left * right * entry;
      if (s < r) continue;
      band_(s - r, here) += left * left * entry;
      band_(s - r, there) += right * right * entry;
    }
  }
}

void SplineEquations::add_rows(const Knots& knots, VectorIn gradient, VectorIn curvature) {
  knots.each_piece([&](Index knot, Index next, Index begin, Index end) {
    Eigen::Array2d scores = Eigen::Array2d::Zero();
    Eigen::Array2d own = scores;
    double shared = 0;
    for (Index k = begin; k < end; ++k) {
      const Eigen::Array2d shares(1 - knots.fraction(k), knots.fraction(k));
      scores += shares * gradient(k);
      own += shares.square() * curvature(k);
      shared += shares.prod() * curvature(k);
    }
    scores_(knot) -= scores(0);
    scores_(next) -= scores(1);
    band_(0, knot) += own(0);
    band_(1, knot) += shared;
    band_(0, next) += own(1);
  });
}

void SplineEquations::add(const SplineEquations& other) {
  band_ += other.band_;
  scores_ += other.scores_;
}

Vector SplineEquations::minimise(const std::vector<Roughness>& roughness) const {
  std::vector<double> space;
  const double* x =
      solve_banded(band_.data(), scores_.data(), scores_.size(), 0.0, roughness, space);
  return Eigen::Map<const Vector>(x, scores_.size());
}

SplineCrossValidation::SplineCrossValidation(const std::vector<SplineEquations>& parts,
                                             const SplineEquations& whole)
    : curves_(whole.curves_),
      own_band_(whole.band_.size()),
      own_scores_(whole.scores_.size()),
      other_band_(own_band_.size()),
      other_scores_(own_scores_.size()) {
  for (Index e = 0; e < whole.band_.size(); ++e) {
    for (Index f = 0; f < folds; ++f) own_band_[e](f) = parts[f].band_(e);
    other_band_[e] = whole.band_(e) - own_band_[e];
  }
  for (Index j = 0; j < whole.scores_.size(); ++j) {
    for (Index f = 0; f < folds; ++f) own_scores_[j](f) = parts[f].scores_(j);
    other_scores_[j] = whole.scores_(j) - own_scores_[j];
  }
}

double SplineCrossValidation::loss(const std::vector<Roughness>& roughness) const {
  const auto size = count_of(own_scores_);
  std::vector<ByFold> space;
  const auto* x = solve_banded<ByFold>(other_band_.data(), other_scores_.data(), size,
                                       ByFold::Zero(), roughness, space);
  const Index width = 2 * curves_ + 1;
  ByFold sum = ByFold::Zero();
  for (Index j = 0; j < size; ++j) {
    const ByFold* column = &own_band_[j * width];
    ByFold row = 0.5 * column[0] * x[j] - own_scores_[j];
    for (Index d = 1; d < width; ++d) row += column[d] * x[j + d];
    sum += x[j] * row;
  }
  return sum.sum();
}

}  // namespace eigennet::stats
