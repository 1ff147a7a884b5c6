// The surrogates and long-run variances of stats/, against processes whose moments are known.
#include <complex>

#include "oracles.hpp"
#include "stats/long_run_variance.hpp"
#include "stats/phase_surrogates.hpp"
#include "stats/var_process.hpp"

namespace eigennet::stats {
namespace {

// Of a table with a line for each row: the mean of x_k x_{k-lag}'.
Matrix autocovariance(const Matrix& series, Index lag) {
  const Index rows = series.rows() - lag;
  return times(series.bottomRows(rows).transpose(), series.topRows(rows)) / real(rows);
}

TEST(a_simulated_var_obeys_the_yule_walker_equations) {
  Random random(0, 0);
  Matrix first(2, 2), second(2, 2), coefs(4, 2);
  first << 0.5, 0.3, 0, -0.4;
  second << -0.3, 0, 0.2, 0.1;
  coefs << second.transpose(), first.transpose();
  Matrix shocks = normals(2, 500, random);
  shocks.row(1) += shocks.row(0);
  shocks.colwise() -= shocks.rowwise().mean().eval();
  const Matrix series = VarProcess{coefs, {}, shocks}.simulate(random, 20000);
  const auto at = [&](Index lag) { return autocovariance(series, lag); };
  CHECK_AT_MOST(distance(at(2), times(first, at(1)) + times(second, at(0))), 0.06);
  CHECK_AT_MOST(distance(at(0), times(first, at(1).transpose()) + times(second, at(2).transpose()) +
                                    autocovariance(shocks.transpose(), 0)),
                0.1);
}

TEST(the_shared_filter_is_the_one_that_made_the_series) {
  Random random(1, 0);
  const Vector filter = Eigen::Vector3d(0, -0.5, 0.9);
  Matrix shocks = normals(3, 500, random);
  shocks.colwise() -= shocks.rowwise().mean().eval();
  const Matrix series = VarProcess{Matrix::Zero(3, 3), filter, shocks}.simulate(random, 5000);
  CHECK_AT_MOST(std::abs(autocovariance(series, 1).trace() / autocovariance(series, 0).trace() -
                         0.9 / (1 + 0.5)),
                0.02);
  CHECK_AT_MOST(distance(shared_filter(series, 3), filter), 0.03);
}

TEST(the_spectral_radius_is_that_of_the_roots) {
  // x_k = 2 r cos(a) x_{k-1} - r^2 x_{k-2} has the roots r exp(+-i a).
  for (const double radius : {0.3, 0.99, 1.2}) {
    const Vector coefs = Eigen::Vector2d(2 * radius * std::cos(0.7), -radius * radius);
    CHECK_AT_MOST(std::abs(spectral_radius(coefs) - radius), 1e-3);
  }
  Matrix triangular(2, 2);
  triangular << 0.5, 30, 0, -0.8;
  CHECK_AT_MOST(std::abs(spectral_radius(triangular) - 0.8), 1e-3);
  CHECK(spectral_radius(Matrix::Zero(6, 3)) == 0);
}

TEST(the_fast_fourier_transform_is_the_direct_sum) {
  Random random(0, 0);
  for (const Index size : {1, 2, 32}) {
    const Matrix x = normals(2, size, random), y = normals(2, size, random);
    Matrix real_part = x, imaginary_part = y;
    fourier_transform(real_part, imaginary_part, -1);
    for (Index f = 0; f < size; ++f) {
      std::complex<double> sum;
      for (Index k = 0; k < size; ++k)
        sum += std::complex(x(1, k), y(1, k)) * std::polar(1.0, -2 * pi * real(f * k) / real(size));
      CHECK_AT_MOST(std::abs(sum - std::complex(real_part(1, f), imaginary_part(1, f))), 1e-10);
    }
  }
}

TEST(phase_surrogates_keep_every_circular_covariance) {
  Random random(0, 0);
  Matrix series = normals(3, 64, random);
  series.leftCols(20) *= 5;
  const Matrix drawn = PhaseSurrogates(series).draw(random);
  const auto circular = [](const Matrix& x, Index lag) {
    return times(x, x.replicate(1, 2).middleCols(lag, 64).transpose());
  };
  for (const Index lag : {0, 1, 17})
    CHECK_AT_MOST(distance(circular(drawn, lag), circular(series, lag)), 1e-8);
  // The loud start is spread over all rows.
  CHECK_AT_MOST(drawn.leftCols(20).squaredNorm() / drawn.squaredNorm(), 0.6);
}

// Two first-order autoregressions with the coefficients a and b have tau = (1 + a b) / (1 - a b).
TEST(bartletts_factor_has_its_closed_form) {
  Random random(0, 0);
  Matrix series(20000, 3);
  series << autoregression(20000, 0.8, random), autoregression(20000, 0.5, random),
      normals(20000, 1, random);
  const Matrix found = autocorrelations(series, 40);
  CHECK_AT_MOST(distance(found.topLeftCorner(3, 1), Eigen::Vector3d(0.8, 0.64, 0.512)), 0.03);
  CHECK(found.col(2).tail(30).isZero(0));
  const Matrix factors = bartlett_factors(found, found);
  CHECK_AT_MOST(std::abs(factors(0, 1) - 1.4 / 0.6), 0.1);
  CHECK_AT_MOST(std::abs(factors(0, 2) - 1), 0.05);

  const auto geometric = [](Index lag) { return std::pow(0.4, real(lag)); };
  CHECK_AT_MOST(std::abs(mean_bartlett_factor(geometric, 100, 1e-9, 1) - 1.4 / 0.6), 1e-8);
  const auto even = [&](Index lag) { return lag % 2 == 0 ? geometric(lag) : 0; };
  CHECK(mean_bartlett_factor(even, 100, 1e-9, 1) == 1);
  CHECK_AT_MOST(std::abs(mean_bartlett_factor(even, 100, 1e-9, 2) - 1.16 / 0.84), 1e-8);
}

TEST(all_cosines_together_give_the_sample_variance) {
  Random random(0, 0);
  const Matrix sums = 3 + normals(1, 16, random).array();
  CHECK_AT_MOST(std::abs(cosine_variances(sums, Eigen::ArrayXi::Constant(1, 15))(0) -
                         16 * variance_of(sums.transpose())),
                1e-9);
}

// An autoregression with the coefficient a has the long-run variance 1 / (1 - a)^2.
TEST(long_run_variances_are_those_of_an_autoregression) {
  Random random(0, 0);
  Matrix terms(200, 256);
  for (auto line : terms.rowwise()) line = autoregression(256, 0.5, random);
  const double by_cosines = cosine_variances(terms, Eigen::ArrayXi::Constant(200, 8)).mean() / 256;
  CHECK_AT_MOST(std::abs(by_cosines - 4), 0.4);
  Vector stepped = autoregression(20000, 0.5, random);
  stepped.tail(7000).array() += 30;
  CHECK_AT_MOST(std::abs(difference_based_variance(stepped) - 4), 0.7);
}

}  // namespace
}  // namespace eigennet::stats
