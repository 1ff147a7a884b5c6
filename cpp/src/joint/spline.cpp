#include "joint/spline.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace eigennet {
namespace {

// Banded L D L' and its solve, in place. A value that the data and the penalty leave free comes out
// as 0. Both arrays end in a band's width of zeros, so that every column is as long as the first;
// a `Width` above 0 lets the compiler unroll them.
template <Index Width>
void solve_banded(Matrix& band, const Vector& floor, Vector& x) {
  const Index width = Width > 0 ? Width : band.rows();
  double* values = x.data();
  for (Index j = 0; j < floor.size(); ++j) {
    double* column = band.data() + j * width;
    column[0] = column[0] > floor(j) && column[0] > 0 ? 1 / column[0] : 0;
    for (Index d = 1; d < width; ++d) {
      const double ratio = column[d] * column[0];
      double* later = column + d * width;
      for (Index e = d; e < width; ++e) later[e - d] -= ratio * column[e];
      values[j + d] -= ratio * values[j];
    }
  }
  for (Index j = floor.size() - 1; j >= 0; --j) {
    const double* column = band.data() + j * width;
    double sum = values[j];
    for (Index d = width - 1; d > 0; --d) sum -= column[d] * values[j + d];
    values[j] = sum * column[0];
  }
}

}  // namespace

Knots::Knots(const std::vector<double>& times, Index begin, Index end, Index count)
    : begin(begin),
      end(end),
      count(times[end - 1] > times[begin] ? count : 1),
      times_(times.data()) {
  if (this->count > 1) density_ = real(count - 1) / (times[end - 1] - times[begin]);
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

void Normal::add_rows(const Knots& knots, VectorIn first, VectorIn second) {
  for (Index k = knots.begin; k < knots.end; ++k) {
    const auto [knot, next, right] = knots.place(k);
    const double left = 1 - right;
    pull_(knot) -= left * first(k);
    pull_(next) -= right * first(k);
    band_(0, knot) += left * left * second(k);
    band_(1, knot) += left * right * second(k);
    band_(0, next) += right * right * second(k);
  }
}

void Normal::add(const Normal& other, double scale) {
  band_ += scale * other.band_;
  pull_ += scale * other.pull_;
}

double Normal::value(const Vector& x) const {
  double sum = 0;
  for (Index j = 0; j < x.size(); ++j) {
    const double* column = &band_(0, j);
    double row = column[0] * x(j) / 2 - pull_(j);
    for (Index d = 1; d < std::min(band_.rows(), x.size() - j); ++d) row += column[d] * x(j + d);
    sum += x(j) * row;
  }
  return sum;
}

Vector Normal::minimise(const std::vector<Roughness>& roughness) const {
  const Index size = pull_.size();
  Matrix band = Matrix::Zero(band_.rows(), size + band_.rows());
  band.leftCols(size) = band_;
  const Index knots = size / curves_;
  for (Index r = 0; r < curves_; ++r) {
    const auto [level, first, second] = roughness[r];
    // How many differences of an order start at this knot: 1 or 0.
    const auto starts = [&](Index knot, Index order) {
      return knot >= 0 && knot + order < knots ? 1.0 : 0.0;
    };
    for (Index k = 0; k < knots; ++k) {
      double* column = &band(0, k * curves_ + r);
      column[0] += level + first * (starts(k, 1) + starts(k - 1, 1)) +
                   second * (starts(k, 2) + 4 * starts(k - 1, 2) + starts(k - 2, 2));
      column[curves_] -= first * starts(k, 1) + 2 * second * (starts(k, 2) + starts(k - 1, 2));
      column[2 * curves_] += second * starts(k, 2);
    }
  }
  const Vector floor = 1e-15 * band.row(0).head(size).transpose();
  Vector x = Vector::Zero(band.cols());
  x.head(size) = pull_;
  using Solver = void (*)(Matrix&, const Vector&, Vector&);
  constexpr std::array<Solver, 5> solvers{solve_banded<0>, solve_banded<3>, solve_banded<5>,
                                          solve_banded<7>, solve_banded<9>};
  solvers[curves_ < 5 ? curves_ : 0](band, floor, x);
  return x.head(size);
}

}  // namespace eigennet
