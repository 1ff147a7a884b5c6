// stats/pspline.hpp, against a dense solve of the same penalised least squares.
#include "oracles.hpp"
#include "stats/pspline.hpp"

namespace eigennet::stats {
namespace {

// One segment's rows, at uneven times, with their quadratics in `curves` values each.
struct SplineCase {
  static constexpr Index rows = 48;

  SplineCase(Index knots, Index curves, Random& random) : knots(knots), curves(curves) {
    for (Index k = 0; k < rows; ++k) {
      times.push_back(real(k) + 0.9 * random.uniform());
      const Matrix root = normals(curves, curves + 1, random);
      information.push_back(times_transposed(root));
    }
    scores = normals(curves, rows, random);
    for (Index r = 0; r < curves; ++r)
      roughness.push_back({0.1 + random.uniform(), random.uniform(), 5 * random.uniform()});
  }

  static Matrix times_transposed(const Matrix& a) { return stats::times(a, a.transpose()); }

  // From the knots' values, with a knot's curves together, to the curves at row k: hat functions.
  [[nodiscard]] Matrix basis(Index k) const {
    const double place = (times[k] - times[0]) / (times.back() - times[0]) * real(knots - 1);
    Matrix hats = Matrix::Zero(curves, knots * curves);
    for (Index j = 0; j < knots; ++j)
      hats.middleCols(j * curves, curves)
          .diagonal()
          .fill(std::max(1 - std::abs(place - real(j)), 0.0));
    return hats;
  }

  [[nodiscard]] Vector dense_solution(Index left_out) const {
    Matrix a = Matrix::Zero(knots * curves, knots * curves);
    Vector b = Vector::Zero(knots * curves);
    for (Index k = 0; k < rows; ++k) {
      if (k % SplineCrossValidation::folds == left_out) continue;
      a += stats::times(basis(k).transpose(), stats::times(information[k], basis(k)));
      b += stats::times(basis(k).transpose(), scores.col(k));
    }
    for (Index r = 0; r < curves; ++r) {
      Matrix differences = Matrix::Zero(knots * curves, knots);
      for (Index j = 0; j < knots; ++j) differences(j * curves + r, j) = 1;
      for (const double weight : {roughness[r].level, roughness[r].first, roughness[r].second}) {
        a += weight * times_transposed(differences);
        const Index fewer = std::max<Index>(differences.cols() - 1, 0);
        differences = Matrix(differences.rightCols(fewer) - differences.leftCols(fewer));
      }
    }
    return solved(a, b);
  }

  Index knots, curves;
  std::vector<double> times;
  std::vector<Matrix> information;
  Matrix scores;
  std::vector<Roughness> roughness;
};

TEST(a_penalised_spline_and_its_folds_match_a_dense_solve) {
  Random random(0, 0);
  constexpr Index folds = SplineCrossValidation::folds;
  // Up to four curves have an unrolled solver each, and more share one.
  for (const Index curves : {1, 2, 3, 4, 6}) {
    for (const Index count : {1, 2, 3, 7}) {
      describe(std::to_string(curves) + " curves, " + std::to_string(count) + " knots");
      const SplineCase given(count, curves, random);
      const Knots knots(given.times, 0, SplineCase::rows, count);
      SplineEquations whole(count, curves);
      std::vector<SplineEquations> parts(folds, whole);
      knots.each_piece([&](Index knot, Index next, Index begin, Index end) {
        for (Index k = begin; k < end; ++k)
          parts[k % folds].add(knot, next, knots.fraction(k), given.information[k].data(),
                               &given.scores(0, k));
      });
      for (const auto& part : parts) whole.add(part);
      const Vector values = whole.minimise(given.roughness);
      CHECK_AT_MOST(distance(values, given.dense_solution(-1)), 1e-9);

      Vector curve(SplineCase::rows);
      knots.spread(values.data(), curves, curve);
      double held_out = 0;
      for (Index f = 0; f < folds; ++f) {
        const Vector fitted = given.dense_solution(f);
        for (Index k = f; k < SplineCase::rows; k += folds) {
          CHECK_AT_MOST(std::abs(curve(k) - times(given.basis(k), values)(0)), 1e-12);
          const Vector c = times(given.basis(k), fitted);
          held_out += c.dot(Vector(times(given.information[k], c) / 2 - given.scores.col(k)));
        }
      }
      CHECK_AT_MOST(std::abs(SplineCrossValidation(parts, whole).loss(given.roughness) - held_out),
                    1e-9);
    }
  }
}

TEST(one_curves_rows_can_be_added_together) {
  Random random(1, 0);
  const SplineCase given(6, 1, random);
  Vector curvatures(SplineCase::rows);
  for (Index k = 0; k < curvatures.size(); ++k) curvatures(k) = given.information[k](0);
  SplineEquations equations(6, 1);
  equations.add_rows({given.times, 0, SplineCase::rows, 6}, -given.scores.transpose(), curvatures);
  CHECK_AT_MOST(distance(equations.minimise(given.roughness), given.dense_solution(-1)), 1e-9);
}

TEST(knots_start_anew_at_each_changepoint) {
  std::vector<double> times(100);
  std::iota(times.begin(), times.end(), 0.0);
  const auto segments = make_knots(times, {30, 31}, 10);
  CHECK(segments.size() == 3);
  CHECK(segments[0].end == 30 && segments[2].begin == 31 && segments[2].end == 100);
  CHECK(segments[0].count == 4 && segments[1].count == 1 && segments[2].count == 8);
}

}  // namespace
}  // namespace eigennet::stats
