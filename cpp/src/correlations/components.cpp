#include "correlations/components.hpp"

#include <algorithm>
#include <array>

#include "correlations/innovations.hpp"
#include "correlations/windows.hpp"
#include "runtime/parallel.hpp"
#include "stats/lanczos.hpp"
#include "stats/phase_surrogates.hpp"

namespace eigennet::correlations {
namespace {

// Caps on the work: it grows with the fourth power of the axes, and the square of the windows.
constexpr Index most_axes = 24;
constexpr double usual_windows = 250;  // of a subject of mean length
constexpr double most_windows = 2000;  // of any subject
constexpr double least_window = 4;     // rows
// A filter's output is taken to have at least this share of slow variance, or the pattern of a
// component that is only noise could have any size.
constexpr double least_slow_share = 0.01;
constexpr Index windows_in_block = 16;

Matrix products_of(const Matrix& innovations, const Components& fitted) {
  return window_products(whitened(innovations, fitted.axes),
                         window_bounds(0, innovations.cols(), fitted.window));
}

// C over the windows' total variance, of the subjects that `innovations_of(s)` gives.
template <class Source>
Matrix slow_covariance(Index subjects, const Components& fitted, const Source& innovations_of,
                       const Monitor& monitor) {
  const Index size = fitted.axes.cols() * (fitted.axes.cols() + 1) / 2;
  Matrix covariance = Matrix::Zero(size, size);
  double variance = 1e-100;
  for (Index s = 0; s < subjects; ++s) {
    monitor.check();
    const Matrix products = products_of(innovations_of(s), fitted);
    add_symmetric(covariance, products.transpose(), neighbour_means(products).transpose());
    variance += products.squaredNorm();
  }
  return covariance / variance;
}

// Adds each window's correlations, less their mean, times its weight. `sum_of(b)` is where block b
// of the windows goes.
template <class Sums>
void add_weighted_products(const Matrix& innovations, const Vector& weights, double window,
                           const Sums& sum_of) {
  const Index rows = innovations.cols();
  const Vector units = (innovations.rowwise().squaredNorm().array() / real(rows) + 1e-100).rsqrt();
  const Matrix unit = (units.asDiagonal() * innovations).transpose(),
               mean = gram(unit) / real(rows);
  const auto bounds = window_bounds(0, rows, window);
  Matrix weighted = unit;
  for (Index w = 0; w < weights.size(); ++w)
    weighted.middleRows(bounds[w], bounds[w + 1] - bounds[w]) *=
        weights(w) / real(bounds[w + 1] - bounds[w]);
  for (Index w = 0; w < weights.size(); w += windows_in_block) {
    const Index count = std::min(windows_in_block, weights.size() - w);
    const Index size = bounds[w + count] - bounds[w];
    Matrix& sum = sum_of(w / windows_in_block);
    add_symmetric(sum, unit.middleRows(bounds[w], size), weighted.middleRows(bounds[w], size));
    sum -= weights.segment(w, count).sum() * mean;
  }
}

// The sum of two independent halves. Outside the span of the axes it is mostly noise, so that part
// is shrunk to the share on which the halves agree.
Matrix shrunk_outside(const Matrix& axes, const std::array<Matrix, 2>& halves) {
  std::array<Matrix, 2> outside = halves;
  for (Matrix& one : outside) add_abt(one, ab(axes, atb(axes, ab(one, axes))), axes, -1);
  const Matrix both = outside[0] + outside[1];
  const double agreed =
      4 * outside[0].cwiseProduct(outside[1]).sum() / (both.squaredNorm() + 1e-100);
  const Matrix sum = halves[0] + halves[1] - (1 - std::clamp(agreed, 0.0, 1.0)) * both;
  return (sum + sum.transpose()) / 2;
}

}  // namespace

Components slow_components(const Subjects& subjects, Index count, const Monitor& monitor) {
  const Index nodes = subjects[0].rows();
  Matrix squares = Matrix::Zero(nodes, nodes);
  double mean_rows = 0, most_rows = 0;
  for (const Matrix& one : subjects) {
    monitor.check();
    add_abt(squares, one, one);
    mean_rows += real(one.cols()) / real(count_of(subjects));
    most_rows = std::max(most_rows, real(one.cols()));
  }
  Components fitted;
  fitted.window = std::max({least_window, mean_rows / usual_windows, most_rows / most_windows});
  fitted.axes = stats::leading_spectrum(squares, std::min(nodes, most_axes)).vectors;
  const Matrix covariance = slow_covariance(
      count_of(subjects), fitted, [&](Index s) -> const Matrix& { return subjects[s]; }, monitor);
  const Spectrum leading = stats::leading_spectrum(
      covariance, std::min({count, nodes * (nodes - 1) / 2, covariance.rows()}));
  fitted.filters = leading.vectors;
  fitted.shares = leading.values;
  return fitted;
}

Vector surrogate_shares(const Subjects& subjects, const Components& fitted, Index count,
                        std::uint64_t seed, const Monitor& monitor) {
  const std::vector<stats::PhaseSurrogates> spectra(subjects.begin(), subjects.end());
  Vector shares(count);
  parallel_for(count, monitor, [&](Index surrogate) {
    Random random(seed, surrogate);
    const auto draw = [&](Index s) { return locally_standardised(spectra[s].draw(random)); };
    const Matrix covariance = slow_covariance(count_of(subjects), fitted, draw, monitor);
    shares(surrogate) = stats::leading_spectrum(covariance, 1).values(0);
  });
  return shares;
}

Matrix patterns(const Subjects& subjects, const Components& fitted, const Monitor& monitor) {
  const Index nodes = fitted.axes.rows(), count = fitted.filters.cols();
  std::vector<Matrix> outputs(subjects.size());
  parallel_for(count_of(subjects), monitor, [&](Index s) {
    outputs[s] = atb(products_of(subjects[s], fitted), fitted.filters);
  });
  Matrix slopes(nodes * nodes, count);
  parallel_for(count, monitor, [&](Index r) {
    std::array<Matrix, 2> halves{Matrix::Zero(nodes, nodes), Matrix::Zero(nodes, nodes)};
    double slow = 0, total = 0;
    for (Index s = 0; s < count_of(subjects); ++s) {
      monitor.check();
      const auto output = outputs[s].col(r);
      Vector instrument = neighbour_means(output.transpose()).transpose();
      instrument.array() -= instrument.mean();
      slow += instrument.dot(output);
      total += output.squaredNorm();
      const bool by_subject = count_of(subjects) >= subjects_to_halve;
      add_weighted_products(subjects[s], instrument, fitted.window, [&](Index block) -> Matrix& {
        return halves[(by_subject ? s : block) % 2];
      });
    }
    Matrix slope = shrunk_outside(fitted.axes, halves);
    slope.diagonal().setZero();
    slopes.col(r) = slope.reshaped() / (std::max(slow, least_slow_share * total) + 1e-100);
  });
  return slopes;
}

}  // namespace eigennet::correlations
