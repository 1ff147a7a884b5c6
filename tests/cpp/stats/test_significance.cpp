// The tests and null distributions of stats/, against quadrature, tables and simulation.
#include "oracles.hpp"
#include "stats/change_shape.hpp"
#include "stats/gumbel.hpp"
#include "stats/paired_test.hpp"
#include "stats/quantiles.hpp"
#include "stats/significance.hpp"

namespace eigennet::stats {
namespace {

TEST(normal_tails_match_their_tables) {
  CHECK_AT_MOST(std::abs(normal_critical_value(0.05) - 1.959963985), 1e-8);
  for (const double p : {0.5, 1e-3, 1e-12})
    CHECK_AT_MOST(std::abs(log_normal_p(-normal_critical_value(p)) - std::log(p)), 1e-7);
  // Far out, the tail is the density at z times the integral of exp(-z u - u^2 / 2).
  for (const double z : {29.0, 31.0, 100.0}) {
    const double rest = integral([&](double u) { return std::exp(-z * u - u * u / 2); }, 0, 1);
    CHECK_AT_MOST(std::abs(log_normal_p(z) - std::log(2 * rest * normal_density(0)) + z * z / 2),
                  2e-3);
  }
}

TEST(a_normal_score_has_the_tail_of_students_t) {
  for (const double freedom : {3.0, 8.0, 60.0}) {
    // With t = sqrt(freedom) tan(a), the density of a is in proportion to cos(a)^(freedom - 1).
    const auto density = [&](double angle) { return std::pow(std::cos(angle), freedom - 1); };
    for (const double t : {0.3, 2.0, 6.0}) {
      const double tail = integral(density, std::atan(t / std::sqrt(freedom)), pi / 2) /
                          integral(density, 0, pi / 2);
      CHECK_AT_MOST(std::abs(normal_score(-t, freedom) + normal_critical_value(tail)), 2e-3);
    }
  }
}

TEST(chi_square_tails_match_the_poisson_sum) {
  for (const int half : {2, 10, 50}) {
    for (const double score : {-1.0, 0.0, 3.0}) {
      const double value = 2 * half + score * std::sqrt(4.0 * half);
      double tail = 0, term = std::exp(-value / 2);
      for (int j = 0; j < half; term *= value / 2 / ++j) tail += term;
      CHECK_AT_MOST(std::abs(log_chi_square_p(value, 2 * half) - std::log(tail)), 0.03);
    }
  }
  CHECK(log_chi_square_p(0, 0) == 0);
}

// A point mass beside a uniform distribution attains the bound.
TEST(the_unimodal_bound_holds_and_is_sharp) {
  Vector skewed(20000), extreme = Vector::Zero(20000);
  for (Index k = 0; k < skewed.size(); ++k) skewed(k) = -std::log((real(k) + 0.5) / 20000);
  extreme.head(2000) = Vector::LinSpaced(2000, 0, 1);
  double closest = 0;
  for (double value = 0.06; value < 6; value *= 1.05) {
    CHECK(unimodal_tail_bound(value, skewed) >= std::exp(-value));
    closest = std::max(closest, 0.1 * (1 - value) / unimodal_tail_bound(value, extreme));
  }
  CHECK(closest > 0.98 && closest < 1.001);
}

// The example in Benjamini and Hochberg (1995), section 4.
TEST(the_step_up_procedure_rejects_the_published_four) {
  std::vector<double> log_p{0.0001, 0.0004, 0.0019, 0.0095, 0.0201, 0.0278, 0.0298, 0.0344, 0.0459};
  for (double& p : log_p) p = std::log(p);
  const StepUp found = step_up(log_p, 15, 0.05);
  CHECK(found.discoveries == 4);
  CHECK_AT_MOST(std::abs(std::exp(found.log_p) - 15 * 0.0001), 1e-12);
  // A later p-value that passes carries the earlier ones with it.
  CHECK(step_up({std::log(0.04), std::log(0.045)}, 2, 0.05).discoveries == 2);
}

TEST(the_paired_test_turns_at_the_t_statistic) {
  Random random(0, 0);
  Vector gains = 0.4 + normals(24, 1, random).array();
  gains.tail(12).array() += 3;
  const std::vector<double> incumbent(24, 10), candidate = to_rows(10 - gains.array());
  std::vector<Index> strata(24, 0);
  const double plain = gains.sum() / std::sqrt(24 * variance_of(gains));
  CHECK(paired_test(candidate, incumbent, plain - 0.01, strata));
  CHECK(!paired_test(candidate, incumbent, plain + 0.01, strata));
  std::fill(strata.begin() + 12, strata.end(), 1);
  const double stratified =
      gains.sum() / std::sqrt(12 * (variance_of(gains.head(12)) + variance_of(gains.tail(12))));
  CHECK(paired_test(candidate, incumbent, stratified - 0.01, strata));
  CHECK(!paired_test(candidate, incumbent, stratified + 0.01, strata));
  CHECK(!paired_test(incumbent, incumbent, 0, strata));
}

Vector gumbel_sample(Index size, Gumbel law, Random& random) {
  Vector sample(size);
  for (double& x : sample) x = law.location - law.scale * std::log(-std::log(random.uniform()));
  return sample;
}

TEST(gumbel_fits_recover_a_known_law) {
  Random random(0, 0);
  const Vector sample = gumbel_sample(40000, {5, 3}, random);
  const Gumbel fitted = gumbel_by_moments(sample);
  CHECK_AT_MOST(std::abs(fitted.location - 5) + std::abs(fitted.scale - 3), 0.1);
  // The largest of a series that is four times as long has the fourth power of the distribution.
  for (const double share : {1.0, 0.25}) {
    const GumbelNull null(to_rows(sample), share);
    for (const double x : {4.0, 12.0, 20.0}) {
      const double count = std::exp(-(x - 5) / 3) / share;
      CHECK_AT_MOST(std::abs(null.p_value(x) / -std::expm1(-count) - 1), 0.1);
      CHECK_AT_MOST(std::abs(null.critical_value(count) - x), 0.3);
    }
  }
  const GumbelNull floored(to_rows(sample), 1, 50);
  CHECK_AT_MOST(std::abs(floored.penalty(0.05) - 50 + std::log(0.05)), 1e-9);
}

TEST(a_gumbel_null_from_few_surrogates_holds_its_level) {
  Random random(1, 0);
  constexpr int trials = 4000;
  for (const Index surrogates : {8, 24}) {
    double rejected = 0;
    for (int trial = 0; trial < trials; ++trial) {
      const GumbelNull null(to_rows(gumbel_sample(surrogates, {10, 2}, random)), 1);
      rejected += null.p_value(gumbel_sample(1, {10, 2}, random)(0)) <= 0.05 ? 1.0 / trials : 0;
    }
    CHECK(rejected > 0.01);
    CHECK_AT_MOST(rejected, 0.06);
  }
}

// The log-likelihood ratios of a normal mean that rises by `shift`, within `width` rows of row 100.
Vector ratios_of_change(double shift, double width, Random& random) {
  const Eigen::ArrayXd mean =
      shift * (Eigen::ArrayXd::LinSpaced(200, -99.5, 99.5) / width).max(-0.5).min(0.5);
  return shift * (mean + normals(200, 1, random).array());
}

ChangeShape shape_at_likeliest_row(const Vector& ratios) {
  Index row = 20;
  for (Index k = 20; k < 180; ++k)
    row = ratios.tail(200 - k).sum() > ratios.tail(200 - row).sum() ? k : row;
  return change_shape(ratios, row, 8);
}

TEST(a_steps_interval_covers_and_a_ramp_is_told_from_it) {
  Random random(0, 0);
  constexpr int trials = 100;
  int covered = 0, steps = 0, ramps = 0;
  Index lengths = 0;
  for (int trial = 0; trial < trials; ++trial) {
    const ChangeShape step = shape_at_likeliest_row(ratios_of_change(1.5, 1e-9, random));
    covered += step.low <= 100 && 100 <= step.high ? 1 : 0;
    lengths += step.high - step.low;
    steps += find_ramps({step})[0] ? 0 : 1;
    const ChangeShape ramp = shape_at_likeliest_row(ratios_of_change(4, 100, random));
    ramps += find_ramps({ramp})[0] && ramp.start < 85 && ramp.end > 115 ? 1 : 0;
  }
  describe(std::to_string(covered) + " covered, " + std::to_string(steps) + " steps, " +
           std::to_string(ramps) + " ramps");
  CHECK(covered >= 92 && lengths / trials < 12);
  CHECK(steps >= 90 && ramps >= 90);
}

TEST(a_doubtful_change_takes_the_shape_of_its_neighbours) {
  const auto among = [](double others) {
    std::vector<ChangeShape> shapes(9, {0, 0, 0, 0, others});
    shapes[0].log_odds = 0.5;
    return bool{find_ramps(shapes)[0]};
  };
  CHECK(among(10) && !among(-10));
}

}  // namespace
}  // namespace eigennet::stats
