#include "joint/spline.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace eigennet {
namespace {

template <std::size_t Size>
void add_differences(Matrix& band, Index curves, Index r, const std::array<double, Size>& stencil,
                     double weight) {
  constexpr auto size = static_cast<Index>(Size);
  for (Index knot = 0; knot + size <= band.cols() / curves; ++knot) {
    for (Index a = 0; a < size; ++a) {
      for (Index b = a; b < size; ++b) {
        band((b - a) * curves, (knot + a) * curves + r) += weight * stencil[a] * stencil[b];
      }
    }
  }
}

}  // namespace

Knots::Knots(const std::vector<double>& times, Index begin, Index end, Index count)
    : begin(begin),
      end(end),
      count(times[end - 1] > times[begin] ? count : 1),
      times_(times.data()) {
  if (this->count > 1) spacing = (times[end - 1] - times[begin]) / real(count - 1);
}

Knots::Place Knots::place(Index row) const {
  if (count == 1) return {0, 0, 0};
  const double at = (times_[row] - times_[begin]) / spacing;
  const Index knot = std::min(static_cast<Index>(at), count - 2);
  return {knot, knot + 1, at - real(knot)};
}

double Knots::value(const Vector& values, Index curves, Index r, Index row) const {
  const auto [knot, next, fraction] = place(row);
  const double left = values(knot * curves + r);
  return left + fraction * (values(next * curves + r) - left);
}

std::vector<Knots> make_knots(const std::vector<double>& times,
                              const std::vector<Index>& changepoints, double rows_apart) {
  std::vector<Knots> segments;
  segments.reserve(changepoints.size() + 1);
  for (std::size_t s = 0; s <= changepoints.size(); ++s) {
    const Index begin = s == 0 ? 0 : changepoints[s - 1];
    const Index end = s == changepoints.size() ? static_cast<Index>(times.size()) : changepoints[s];
    segments.emplace_back(times, begin, end, 1 + std::lround(real(end - begin) / rows_apart));
  }
  return segments;
}

Normal::Normal(Index knots, Index curves)
    : curves_(curves),
      band_(Matrix::Zero(2 * curves + 1, knots * curves)),
      pull_(Vector::Zero(knots * curves)) {}

void Normal::add(Knots::Place place, const double* information, const double* pull) {
  const double right = place.fraction;
  const double left = 1 - right;
  for (Index r = 0; r < curves_; ++r) {
    const Index here = place.knot * curves_ + r;
    const Index there = place.next * curves_ + r;
    pull_(here) += left * pull[r];
    pull_(there) += right * pull[r];
    for (Index s = 0; s < curves_; ++s) {
      const double entry = information[r * curves_ + s];
      band_(curves_ + s - r, here) += left * right * entry;
      if (s < r) continue;
      band_(s - r, here) += left * left * entry;
      band_(s - r, there) += right * right * entry;
    }
  }
}

void Normal::add(const Normal& other, double scale) {
  band_ += scale * other.band_;
  pull_ += scale * other.pull_;
}

double Normal::value(const Vector& x) const {
  double sum = 0;
  for (Index j = 0; j < x.size(); ++j) {
    const Index reach = std::min(band_.rows(), x.size() - j);
    sum += x(j) *
           (band_.col(j).head(reach).dot(x.segment(j, reach)) - band_(0, j) * x(j) / 2 - pull_(j));
  }
  return sum;
}

Vector Normal::minimise(const std::vector<Roughness>& roughness) const {
  Matrix band = band_;
  for (Index r = 0; r < curves_; ++r) {
    add_differences<1>(band, curves_, r, {1}, roughness[r].level);
    add_differences<2>(band, curves_, r, {1, -1}, roughness[r].first);
    add_differences<3>(band, curves_, r, {1, -2, 1}, roughness[r].second);
  }
  // Banded L D L'. A value that the data and the penalty leave free comes out as 0.
  const Vector floor = 1e-15 * band.row(0).transpose();
  Vector x = pull_;
  const Index size = x.size();
  for (Index j = 0; j < size; ++j) {
    const Index reach = std::min(band.rows(), size - j);
    double* column = &band(0, j);
    column[0] = column[0] > floor(j) && column[0] > 0 ? 1 / column[0] : 0;
    for (Index d = 1; d < reach; ++d) {
      const double ratio = column[d] * column[0];
      double* later = &band(0, j + d);
      for (Index e = d; e < reach; ++e) later[e - d] -= ratio * column[e];
      x(j + d) -= ratio * x(j);
    }
  }
  for (Index j = size - 1; j >= 0; --j) {
    for (Index d = 1; d < std::min(band.rows(), size - j); ++d) x(j) -= band(d, j) * x(j + d);
    x(j) *= band(0, j);
  }
  return x;
}

}  // namespace eigennet
