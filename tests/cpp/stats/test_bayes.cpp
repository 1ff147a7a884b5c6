// The Bayesian parts of stats/, against direct sums, closed forms and known mixtures.
#include "oracles.hpp"
#include "stats/conjugate_regression.hpp"
#include "stats/local_fdr.hpp"
#include "stats/random_effects.hpp"
#include "stats/ridge_likelihood.hpp"
#include "stats/spike_slab.hpp"
#include "stats/student.hpp"

namespace eigennet::stats {
namespace {

// The header's formula, term by term.
struct DirectSpikeSlab {
  DirectSpikeSlab(const Vector& z, double most) {
    std::vector<double> logs;
    for (double q = 1; q * real(z.size()) >= 0.5; q /= 4) {
      for (const double v : {0.5, 4.0, 32.0, 256.0}) {
        if (q * real(z.size()) > most) continue;
        double sum = 0;
        for (const double one : z)
          sum += std::log(1 - q + q * normal_density(one, 1 + v) / normal_density(one));
        logs.push_back(sum);
        if (sum < *std::max_element(logs.begin(), logs.end())) continue;
        share = q;
        slab = v;
      }
    }
    for (const double log : logs) factor += std::exp(log) / real(count_of(logs)) / 2;
  }

  [[nodiscard]] double shrinkage(double z) const {
    const double moved = share * normal_density(z, 1 + slab);
    return (1 - 0.5 / factor) * moved / (moved + (1 - share) * normal_density(z)) * slab /
           (1 + slab);
  }

  double factor = 0.5, share = 0, slab = 0;
};

TEST(the_spike_and_slab_table_matches_the_direct_sum) {
  Random random(0, 0);
  for (const Index size : {1, 20, 600}) {
    for (const double signal : {0.0, 4.0, 12.0}) {
      describe(std::to_string(size) + " scores, a signal of " + std::to_string(signal));
      Vector z = normals(size, 1, random);
      z.head(std::min<Index>(size, 3)).array() += signal;
      const DirectSpikeSlab direct(z, 50);
      const SpikeSlab tabled(z.data(), size, 50);
      // The table's chords lie above a convex curve, by a little for each score.
      const double excess = tabled.log_bayes_factor() - std::log(direct.factor);
      CHECK(excess > -1e-9);
      CHECK_AT_MOST(excess, 0.2 + real(size) / 1000);
      for (const double one : {0.5, 3.0, 8.0})
        CHECK_AT_MOST(std::abs(tabled.shrinkage(one) - direct.shrinkage(one)), 0.03);
    }
  }
}

// The header's formula, from the rows themselves.
double conjugate_formula(Matrix z, Matrix r, bool free_level, double weight) {
  const double rows = real(r.rows()), n = real(r.cols()), p = real(z.cols());
  double value = r.squaredNorm() / 2;
  Vector level = Vector::Zero(r.cols());
  if (free_level) {
    level = std::sqrt(rows) * r.colwise().mean().transpose();
    r.rowwise() -= r.colwise().mean().eval();
    z.rowwise() -= z.colwise().mean().eval();
  }
  Matrix left = times(r.transpose(), r);
  if (p > 0) {
    const double g = 1 + weight * p / rows;
    const Matrix links = times(z.transpose(), r);
    left -= times(links.transpose(), solved(times(z.transpose(), z), links)) / g;
    value -= n * p / 2 * std::log(g / (g - 1));
  }
  const double s = left.trace() / (n * rows), v = weight * n;
  const double c = std::max(1.0, level.squaredNorm() / (n * s));
  left = (left + times(level, level.transpose()) / c) / (v * s);
  left.diagonal().array() += 1;
  value -= n / 2 * std::log(c) + n * rows / 2 * std::log(v * s / 2) +
           (v + rows) / 2 * log_determinant(left);
  for (Index j = 0; j < r.cols(); ++j)
    value += std::lgamma((v + rows - real(j)) / 2) - std::lgamma((v - real(j)) / 2);
  return value;
}

TEST(the_conjugate_bayes_factors_follow_their_formula) {
  Random random(0, 0);
  for (const Index n : {2, 7, 14}) {
    for (const Index p : {Index{0}, n, 2 * n}) {
      Matrix u = normals(60, 1 + p + n, random).array() + 0.7;
      u.col(0).setOnes();
      Matrix sums = times(u.transpose(), u);
      const auto found = conjugate_log_bayes_factors(sums, n, 60, 4);
      const Matrix z = u.middleCols(1, p), r = u.rightCols(n);
      // Stirling's series stands in for the log of the gamma function.
      CHECK_AT_MOST(std::abs(found.unmoved - conjugate_formula(z, r, false, 4)), 1e-3);
      CHECK_AT_MOST(std::abs(found.moved - conjugate_formula(z, r, true, 4)), 1e-3);
    }
  }
}

TEST(the_local_fdr_recovers_a_known_mixture) {
  Random random(0, 0);
  for (const double share : {0.02, 0.3}) {
    std::vector<float> scores(40000);
    for (float& z : scores)
      z = static_cast<float>(std::abs(random.normal() + (random.uniform() < share ? 4 : 0)));
    const LocalFdr fdr(scores);
    for (double z = 0; z < 10; z += 0.37) {
      const double moved = share * (normal_density(z - 4) + normal_density(z + 4));
      const double truth = moved / (moved + (1 - share) * 2 * normal_density(z));
      CHECK_AT_MOST(std::abs(fdr.non_null_probability(z) - truth), 0.08);
    }
    CHECK(fdr.non_null_probability(NAN) == fdr.non_null_probability(0));
  }
}

// Members that each measure one level, with this precision.
std::vector<LevelLikelihood> measured(const Vector& values, double precision) {
  std::vector<LevelLikelihood> members;
  for (const double value : values)
    members.push_back({Matrix::Constant(1, 1, precision), Vector::Constant(1, precision * value)});
  return members;
}

// The method of moments, less two standard deviations of the chi-square.
double excess_variance(double squares, double freedom, double precision) {
  return std::max(precision * squares - freedom - 2 * std::sqrt(2 * freedom), 0.0) /
         (freedom * precision);
}

// A balanced one-way layout has the textbook form: each mean is shrunk to the one above it.
TEST(nested_random_effects_are_the_closed_form_blup) {
  constexpr Index groups = 5, each = 8;
  constexpr double precision = 4;
  Random random(0, 0);
  auto labels = range(0, groups * each);
  for (Index& label : labels) label /= each;
  for (const double spread : {0.1, 1.5}) {
    Matrix y = spread * normals(each, groups, random);
    y.rowwise() += 2 * spread * normals(1, groups, random).row(0);
    const Matrix means = y.colwise().mean();
    const double within = excess_variance((y.rowwise() - means.row(0)).squaredNorm(),
                                          real(groups * (each - 1)), precision);
    const double of_mean = real(each) / (within + 1 / precision);
    const double between =
        excess_variance((means.array() - y.mean()).square().sum(), real(groups - 1), of_mean);
    CHECK((within > 0) == (spread > 1) && (between > 0) == (spread > 1));
    const Matrix centres =
        y.mean() + between / (between + 1 / of_mean) * (means.array() - y.mean());
    const Matrix expected = centres.replicate(each, 1) +
                            within / (within + 1 / precision) * (y - centres.replicate(each, 1));
    CHECK_AT_MOST(distance(predict_levels(measured(y.reshaped(), precision), labels, {}, 1),
                           expected.reshaped().transpose()),
                  1e-7);
  }
}

TEST(random_effects_are_drawn_to_known_levels) {
  Random random(1, 0);
  const Vector y = 2 + normals(30, 1, random).array();
  auto members = measured(y, 9);
  members.push_back({Matrix::Zero(1, 1), Vector::Zero(1)});
  const Matrix found =
      predict_levels(members, std::vector<Index>(31, 0), Matrix::Constant(1, 1, 2), 1);
  const double variance = excess_variance((y.array() - 2).square().sum(), 30, 9);
  const Vector expected = 2 + variance / (variance + 1.0 / 9) * (y.array() - 2);
  CHECK_AT_MOST(distance(found.leftCols(30), expected.transpose()), 1e-9);
  CHECK(found(0, 30) == 2);
}

// The marginal likelihood, with each group's n x n covariance written out.
TEST(the_likeliest_precision_maximises_the_marginal_likelihood) {
  constexpr Index rows = 12, responses = 2, count = 10;
  Random random(0, 0);
  for (const double size : {0.0, 0.15, 0.6}) {
    std::vector<Matrix> z, y;
    std::vector<NormalEquations> groups;
    for (Index g = 0; g < count; ++g) {
      z.push_back(normals(rows, 3, random));
      y.emplace_back(times(z[g], size * normals(3, responses, random)) +
                     normals(rows, responses, random));
      y[g].col(1) *= 50;
      groups.push_back({times(z[g].transpose(), z[g]), times(z[g].transpose(), y[g]),
                        y[g].colwise().squaredNorm(), real(rows)});
    }
    const auto deviance = [&](double precision) {
      Eigen::ArrayXd squares = Eigen::ArrayXd::Zero(responses);
      double logs = 0;
      for (Index g = 0; g < count; ++g) {
        const Matrix covariance =
            Matrix::Identity(rows, rows) + times(z[g], z[g].transpose()) / precision;
        squares += times(y[g].transpose(), solved(covariance, y[g])).diagonal().array();
        logs += log_determinant(covariance);
      }
      return real(count * rows) * squares.log().sum() + real(responses) * logs;
    };
    const double found = deviance(likeliest_precision(groups));
    CHECK_AT_MOST(found, deviance(HUGE_VAL) + 1e-9);
    for (int step = 0; step <= 16; ++step)
      CHECK_AT_MOST(found, deviance(std::pow(10, step / 4.0)) + 1e-9);
  }
}

// Student's t is a normal whose precision has a gamma prior. A weight is its posterior mean.
TEST(students_weights_are_the_expected_precisions) {
  constexpr Index columns = 3;
  const double nu = student_freedom(columns);
  for (const double squares : {0.0, 3.0, 60.0}) {
    const auto posterior = [&](double w) {
      return std::pow(w, (nu + columns) / 2 - 1) * std::exp(-w * (nu + squares) / 2);
    };
    const double mean =
        integral([&](double w) { return w * posterior(w); }, 0, 10) / integral(posterior, 0, 10);
    CHECK_AT_MOST(std::abs(student_weights(Vector::Constant(1, squares), columns)(0) - mean), 1e-6);
  }
}

}  // namespace
}  // namespace eigennet::stats
