// The small helpers of stats/, against their definitions.
#include "oracles.hpp"
#include "stats/log_sum.hpp"
#include "stats/quantiles.hpp"
#include "stats/smoothing.hpp"

namespace eigennet::stats {
namespace {

TEST(a_quantile_is_an_order_statistic_of_the_numbers) {
  const std::vector<double> values{7, NAN, 1, 9, 3, NAN, 5};
  CHECK(quantile(values, 0) == 1 && quantile(values, 0.5) == 5 && quantile(values, 1) == 9);
  CHECK(quantile(values, 0.49) == 3 && quantile({NAN}, 0.5) == 0);
}

TEST(the_triangular_average_is_a_convolution) {
  Random random(0, 0);
  const Vector values = normals(30, 1, random);
  const auto found = triangular_average(to_rows(values), 7);
  for (Index k = 2; k < 28; ++k) {
    double sum = 0;
    for (Index j = 0; j < 30; ++j) sum += values(j) * std::max(5 - std::abs(real(j - k)), 0.0) / 25;
    CHECK_AT_MOST(std::abs(found[k] - sum), 1e-12);
  }
}

TEST(a_triangular_product_is_the_plain_one) {
  Random random(0, 0);
  for (const Index rows : {1, 12, 29}) {
    for (const Index more : {0, 1, 17}) {
      Matrix a = normals(rows, rows + more, random);
      for (Index i = 0; i < rows; ++i) a.row(i).tail(rows - 1 - i).setZero();
      const Matrix b = normals(rows + more, 5, random), c = normals(rows, 5, random);
      CHECK(distance(lower_ab(a, b), times(a, b)) < 1e-12);
      CHECK(distance(lower_atb(a, c), times(a.transpose(), c)) < 1e-12);
    }
  }
}

// The sizes leave every remainder of a tile and of a slab. The margin must stay as it was.
TEST(a_product_of_any_shape_is_the_plain_one) {
  Random random(0, 0);
  for (const Index rows : {1, 3, 4, 5, 6, 7, 14, 37}) {
    for (const Index depth : {1, 130}) {
      const Matrix a = normals(rows, depth, random), start = normals(rows + 8, rows + 14, random);
      for (const Index columns : {1, 3, 14}) {
        const Matrix b = normals(depth, columns, random);
        Matrix found = start, expected = start;
        add_ab(found.block(4, 0, rows, columns), a, b, -2);
        expected.block(4, 0, rows, columns) -= 2 * times(a, b);
        CHECK(distance(found, expected) < 1e-11);
      }
      Matrix found = start, expected = start;
      add_lower_aat(found.block(4, 0, rows, rows), a, 3);
      expected.block(4, 0, rows, rows) += 3 * times(a, transposed(a));
      for (Matrix* one : {&found, &expected})
        one->block(4, 0, rows, rows).triangularView<Eigen::StrictlyUpper>().setZero();
      CHECK(distance(found, expected) < 1e-11);
    }
  }
}

TEST(logarithms_are_summed_without_overflow) {
  CHECK_AT_MOST(std::abs(log_sum(std::log(2.0), std::log(3.0)) - std::log(5.0)), 1e-15);
  CHECK_AT_MOST(std::abs(log_sum(1000, 1000) - 1000 - std::log(2.0)), 1e-12);
  CHECK(log_sum(-1e200, 4) == 4);
}

TEST(random_numbers_have_their_distributions_in_independent_streams) {
  constexpr Index size = 20000;
  Random first(7, 0), second(7, 1);
  const Vector x = normals(size, 1, first), y = normals(size, 1, second);
  const double error = 4 / std::sqrt(real(size));
  for (const double z : {-2.0, 0.0, 1.0}) {
    const double below = real((x.array() < z).count()) / size;
    CHECK_AT_MOST(std::abs(below - std::erfc(-z / std::sqrt(2.0)) / 2), error / 2);
  }
  CHECK_AT_MOST(std::abs(x.dot(y) / size), error);
  CHECK_AT_MOST(std::abs(x.head(size - 1).dot(x.tail(size - 1)) / size), error);
  Vector shares = Vector::Zero(5);
  for (Index k = 0; k < size; ++k) shares(first.below(5)) += 1.0 / size;
  CHECK_AT_MOST(distance(shares, Vector::Constant(5, 0.2)), error / 2);
}

TEST(rows_fall_into_their_segments_folds_and_samples) {
  const std::vector<Index> cuts{3, 4, 9};
  const auto bounds = bounds_of(cuts, 12);
  std::vector<Index> folds;
  for (const Index row : range(0, 12)) {
    const Index s = segment_of(row, cuts);
    CHECK(bounds[s] <= row && row < bounds[s + 1]);
    CHECK(count_below(row, cuts) == s - (contains(cuts, row) ? 1 : 0));
    folds.push_back(blocked_fold(row, 6, 12, 3));
  }
  CHECK(folds == std::vector<Index>{0, 0, 1, 1, 2, 2, 0, 0, 1, 1, 2, 2});
  CHECK(union_of(cuts, {1, 4}) == std::vector<Index>{1, 3, 4, 9});
  CHECK(difference_of(cuts, {1, 4}) == std::vector<Index>{3, 9});
  CHECK(evenly_spaced(range(0, 12), 4) == std::vector<Index>{0, 3, 6, 9});
  CHECK(evenly_spaced(cuts, 10) == cuts);
}

}  // namespace
}  // namespace eigennet::stats
