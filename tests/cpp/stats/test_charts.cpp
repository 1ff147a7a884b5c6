// follow/error_chart.hpp and follow/reference.hpp.
#include <algorithm>

#include "follow/error_chart.hpp"
#include "follow/reference.hpp"
#include "oracles.hpp"

namespace eigennet::stats {
namespace {

// Columns u = (1, lags, values) of two series with a mean, of which the second follows the first.
Matrix chart_rows(Index count, Random& random) {
  const Matrix x = normals(4, count, random);
  Matrix rows(5, count);
  rows << Matrix::Ones(1, count), x.topRows(2).array() + 1, x.row(2), x.row(3) + 0.8 * x.row(0);
  return rows;
}

TEST(a_window_counts_its_worst_row_only_up_to_the_cap_or_the_second_worst) {
  Random random(0, 0);
  follow::ErrorWindow window(3);
  const Matrix errors = 3 * normals(3, 40, random);
  for (Index k = 0; k < errors.cols(); ++k) {
    window.add(errors.col(k));
    if (k < 3) continue;
    auto sums = to_rows(errors.middleCols(k - 3, 4).colwise().squaredNorm());
    std::sort(sums.begin(), sums.end());
    const double worst = std::min(sums[3], std::max(sums[2], 30.0));
    CHECK(std::abs(window.parts(30).sum() - (sums[0] + sums[1] + sums[2] + worst) / 4) < 1e-10);
  }
}

// Four rows of two independent errors have a chi-square SPE with 8 degrees of freedom.
TEST(the_error_chart_finds_the_innovations_and_holds_its_level) {
  Random random(1, 0);
  follow::ErrorChart chart(2, 2);
  chart.fit(chart_rows(4000, random), Vector::Ones(4000), 1e-3, 0.975);
  CHECK((chart.scales.array() - 1).abs().maxCoeff() < 0.04);
  follow::ErrorWindow window(2);
  window.squares.setOnes();
  const double limit = 8 / chart.parts(window).sum();
  CHECK(limit > 26.1 && limit < 45);  // the exact quantile, and a bound on the margin
  Vector u(5);
  u << 1, 3, 1, 0, 1.6;
  CHECK(chart.errors(u, Vector::Zero(2), Vector::Zero(2)).norm() < 0.15);
}

TEST(a_reference_gives_back_its_moments_and_moves_with_its_rows) {
  Random random(2, 0);
  const Matrix rows = chart_rows(500, random);
  follow::Reference reference(2, 2), moved(2, 2);
  const Matrix sums = times(rows, rows.transpose());
  reference.fit(sums);
  CHECK((reference.moments() - sums / 500).norm() < 1e-3);
  Vector change(5);
  change << 0, 5, -2, 5, -2;
  const Matrix later = rows.colwise() + change;
  moved.fit(times(later, later.transpose()));
  reference.shift(change);
  CHECK((reference.map - moved.map).norm() < 1e-8 && (reference.coefs - moved.coefs).norm() < 1e-8);
}

}  // namespace
}  // namespace eigennet::stats
