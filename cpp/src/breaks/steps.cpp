#include "breaks/steps.hpp"

#include <algorithm>
#include <cmath>

namespace eigennet {
namespace {

// Rows are dealt into folds by blocks. A fold's direction comes from neither it nor its neighbours,
// which share its noise.
constexpr Index direction_folds = 10;

// How many rows are worth one, by the autocorrelations while they are positive.
double inflation(const Vector& noise) {
  const Index count = noise.size();
  double factor = 1;
  for (Index lag = 1; lag < count / 8; ++lag) {
    const double link =
        noise.head(count - lag).dot(noise.tail(count - lag)) / (noise.squaredNorm() + 1e-300);
    if (link <= 0) break;
    factor += 2 * link;
  }
  return factor;
}

// Row k's score is the outer product of row k of `a` and of `b`.
Vector along_difference(const Matrix& a, const Matrix& b, Sides sides, Index block) {
  std::vector<std::vector<Index>> members(direction_folds);
  for (Index k = 0; k < sides.count; ++k) members[k / block % direction_folds].push_back(k);
  const Table first{a, {}};
  const Table second{b, {}};
  std::vector<Matrix> lefts, rights;
  std::vector<double> left_rows, right_rows;
  for (const auto& rows : members) {
    const Index split = std::lower_bound(rows.begin(), rows.end(), sides.left) - rows.begin();
    const Index rest = static_cast<Index>(rows.size()) - split;
    const Matrix x = first.at(rows);
    const Matrix y = second.at(rows);
    lefts.push_back(atb(x.topRows(split), y.topRows(split)));
    rights.push_back(atb(x.bottomRows(rest), y.bottomRows(rest)));
    left_rows.push_back(real(split));
    right_rows.push_back(real(rest));
  }
  Vector series(sides.count);
  for (Index f = 0; f < direction_folds; ++f) {
    Matrix before = Matrix::Zero(a.cols(), b.cols());
    Matrix after = before;
    double rows_before = 1e-9;
    double rows_after = 1e-9;
    for (Index apart = 2; apart < direction_folds - 1; ++apart) {
      const Index other = (f + apart) % direction_folds;
      before += lefts[other];
      after += rights[other];
      rows_before += left_rows[other];
      rows_after += right_rows[other];
    }
    Matrix direction = after / rows_after - before / rows_before;
    // Entries that stand out count for more, which finds a sparse change and costs a dense one
    // little.
    const double usual = 4 * direction.squaredNorm() / real(direction.size()) + 1e-300;
    direction.array() *= direction.array().square() / (direction.array().square() + usual);
    const double typical =
        direction.cwiseProduct(before + after).sum() / (rows_before + rows_after);
    const Vector values =
        ab(first.at(members[f]), direction).cwiseProduct(second.at(members[f])).rowwise().sum();
    for (Index e = 0; e < values.size(); ++e) series(members[f][e]) = values(e) - typical;
  }
  return series;
}

// What a ramp of `width` rows about `middle` explains of a centred series.
double explained(const Vector& series, double middle, double width) {
  const Index count = series.size();
  Vector ramp = ((Vector::LinSpaced(count, 0.5, real(count) - 0.5).array() - middle) / width)
                    .min(0.5)
                    .max(-0.5);
  ramp.array() -= ramp.mean();
  return std::pow(std::max(ramp.dot(series), 0.0), 2) / (ramp.squaredNorm() + 1e-300);
}

Change judge(Vector series, Sides sides, double price) {
  series.array() -= series.mean();
  Vector noise = series;
  double variance = 0;
  for (const auto& [begin, size] : sides.parts()) {
    auto side = noise.segment(begin, size);
    side.array() -= side.mean();
    variance += side.squaredNorm() / real(size * (size - 1));
  }
  const double rows_per_row = inflation(noise);
  const double step = series.tail(sides.count - sides.left).mean() - series.head(sides.left).mean();
  // The rows served twice, as direction and as series, which doubles the variance of a null step.
  const double z = step / std::sqrt(2 * variance * rows_per_row + 1e-300);

  // A change is a jump if it is over in a small part of the shorter segment.
  const double shorter = real(std::min(sides.left, sides.count - sides.left));
  const Index reach = static_cast<Index>(1.5 * shorter);
  const Index first = std::max<Index>(sides.left - reach, 0);
  Vector near = series.segment(first, std::min(sides.left + reach, sides.count) - first);
  near.array() -= near.mean();
  const double middle = real(sides.left - first);
  double sudden = 0;
  double gradual = 0;
  for (const double width : {0.0, 0.125, 0.25})
    sudden = std::max(sudden, explained(near, middle, 1 + width * shorter));
  for (double width = 0.75 * shorter; width < 2 * real(near.size()); width *= 1.5) {
    // A narrow fade is so like a step that chance often favours it, and it has to earn its width.
    const double doubt =
        width < 1.5 * shorter ? price * noise.squaredNorm() / real(sides.count) * rows_per_row : 0;
    for (const double shift : {-0.25, -0.125, 0.0, 0.125, 0.25})
      gradual = std::max(gradual, explained(near, middle + shift * width, width) - doubt);
  }
  const double left_over = (near.squaredNorm() - std::max(sudden, gradual)) / real(near.size());
  // A true step wins by about a tenth of what it explains, so a third of that is asked for.
  return {z, (0.97 * sudden - gradual) / (left_over * rows_per_row + 1e-300)};
}

}  // namespace

Change test_scores(const Matrix& a, const Matrix& b, Sides sides) {
  if (a.cols() == 0 || b.cols() == 0) return {};
  const Index block =
      std::max<Index>(1, std::min(sides.left, sides.count - sides.left) / direction_folds);
  // Levels wander and noise swells in most series, so their fades are owed no doubt.
  return judge(along_difference(a, b, sides, block), sides, b.cols() > 1 ? 3 : 0);
}

}  // namespace eigennet
