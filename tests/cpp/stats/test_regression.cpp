// stats/stepwise.hpp against least-squares refits, and stats/least_squares.hpp and lanczos.hpp
// against matrices of a known spectrum.
#include "oracles.hpp"
#include "stats/lanczos.hpp"
#include "stats/least_squares.hpp"
#include "stats/stepwise.hpp"

namespace eigennet::stats {
namespace {

// Stepwise selection that fits every model anew. The design's last column is always in.
struct NaiveStepwise {
  [[nodiscard]] double squares(std::vector<Index> terms) const {
    terms.push_back(design.cols() - 1);
    const Matrix x = picked(design, range(0, design.rows()), terms);
    return (y - times(x, solved(times(x.transpose(), x), times(x.transpose(), y)))).squaredNorm();
  }

  // By how much a term lowers the squares, given the others.
  [[nodiscard]] double gain(const std::vector<Index>& terms, Index term) const {
    return squares(difference_of(terms, {term})) - squares(union_of(terms, {term}));
  }

  [[nodiscard]] std::vector<Index> select(std::vector<Index> terms, const Vector& bars) const {
    const Index count = design.cols() - 1;
    const auto ratio = [&](Index j) { return gain(terms, j) / bars(j * bars.size() / count); };
    const auto weaker = [&](Index a, Index b) { return ratio(a) < ratio(b); };
    for (;;) {
      const auto weakest = std::min_element(terms.begin(), terms.end(), weaker);
      if (!terms.empty() && ratio(*weakest) < 0.999) {
        terms.erase(weakest);
        continue;
      }
      const auto others = difference_of(range(0, count), terms);
      const auto strongest = std::max_element(others.begin(), others.end(), weaker);
      if (others.empty() || ratio(*strongest) < 1) return terms;
      terms = union_of(terms, {*strongest});
    }
  }

  [[nodiscard]] Regression regression() const {
    const Matrix products = times(design.transpose(), design);
    return {products.diagonal(),
            times(design.transpose(), y),
            y.squaredNorm(),
            1,
            design.cols() - 1,
            [products](Index column, VectorOut out) { out = products.col(column); },
            [](double gain, double /*left*/, Index /*size*/) { return gain; }};
  }

  Matrix design;
  Vector y;
};

NaiveStepwise correlated_design(Random& random) {
  Matrix design = normals(40, 9, random);
  design += normals(40, 1, random).replicate(1, 9);
  design.col(8).setOnes();
  const Vector y = 3 + (design.col(1) - 0.5 * design.col(6) + normals(40, 1, random)).array();
  return {design, y};
}

TEST(stepwise_selection_matches_naive_refits) {
  for (Index seed = 0; seed < 10; ++seed) {
    describe("seed " + std::to_string(seed));
    Random random(seed, 0);
    const NaiveStepwise naive = correlated_design(random);
    const auto start = seed % 2 == 0 ? std::vector<Index>{} : std::vector<Index>{0, 3, 4};
    const Vector thresholds = Eigen::Vector2d(4, 1);
    Eigen::VectorXf statistics;
    const auto terms = stepwise(naive.regression(), start, thresholds, &statistics);
    CHECK(terms == naive.select(start, thresholds));
    for (Index j = 0; j < 8; ++j)
      CHECK_AT_MOST(std::abs(statistics(j) - naive.gain(terms, j)), 1e-4);
  }
}

TEST(stepwise_selection_passes_over_copies_and_barred_terms) {
  Random random(0, 0);
  NaiveStepwise naive = correlated_design(random);
  naive.design.col(2) = naive.design.col(1);
  Regression regression = naive.regression();
  regression.squares(6) = 0;
  const auto terms = stepwise(regression, {}, Vector::Constant(1, 1e-9));
  CHECK(terms == std::vector<Index>{0, 1, 3, 4, 5, 7});
  regression.most = 1;
  CHECK(stepwise(regression, {}, Vector::Constant(1, 1e-9)) == std::vector<Index>{1});
}

TEST(a_ridge_regression_solves_its_normal_equations) {
  Random random(0, 0);
  const Matrix z = normals(12, 20, random), y = normals(12, 3, random);
  const Matrix coefs = ridge_regression(z, y, 0.7);
  CHECK_AT_MOST(distance(times(z.transpose(), y - times(z, coefs)), 0.7 * coefs), 1e-9);
}

// Those two properties define ZCA-cor.
TEST(whitening_gives_unit_covariance_and_symmetric_correlations) {
  Random random(0, 0);
  Matrix root = normals(30, 5, random);
  root.col(2) = 1000 * (root.col(2) + root.col(0));
  const Matrix covariance = times(root.transpose(), root), white = whitening(covariance);
  CHECK_AT_MOST(
      distance(times(white.transpose(), times(covariance, white)), Matrix::Identity(5, 5)), 1e-9);
  const Matrix correlations =
      covariance.diagonal().cwiseSqrt().cwiseInverse().asDiagonal() * times(covariance, white);
  CHECK_AT_MOST(distance(correlations, correlations.transpose()), 1e-9);
  CHECK(correlations.diagonal().minCoeff() > 0);
}

// A Householder reflection.
Matrix orthogonal(Index size, Random& random) {
  const Vector normal = normals(size, 1, random).normalized();
  return Matrix::Identity(size, size) - 2 * times(normal, normal.transpose());
}

TEST(principal_axes_are_the_singular_vectors_of_tall_and_wide_tables) {
  Random random(0, 0);
  for (const Index columns : {4, 15}) {
    const Matrix axes = orthogonal(columns, random).leftCols(4);
    const Matrix scores =
        orthogonal(8, random).leftCols(4) * Eigen::Vector4d(5, 3, 2, 1).asDiagonal();
    const Matrix found = principal_axes(times(scores, axes.transpose()), 3);
    CHECK_AT_MOST(distance(times(found.transpose(), axes).cwiseAbs(), Matrix::Identity(3, 4)),
                  1e-9);
  }
}

TEST(lanczos_finds_the_largest_eigenvalues) {
  Random random(0, 0);
  for (const Index size : {10, 90}) {
    for (const double rest : {0.0, 1.0}) {
      const Matrix vectors = orthogonal(size, random);
      Vector values = rest * Vector::LinSpaced(size, 1, -20);
      values.head(3) << 12, 9, 6;
      const Spectrum found =
          leading_spectrum(times(vectors * values.asDiagonal(), vectors.transpose()), 3);
      CHECK_AT_MOST(distance(found.values, values.head(3)), 1e-8);
      CHECK_AT_MOST(
          distance(times(found.vectors.transpose(), vectors).cwiseAbs(), Matrix::Identity(3, size)),
          1e-5);
    }
  }
}

}  // namespace
}  // namespace eigennet::stats
