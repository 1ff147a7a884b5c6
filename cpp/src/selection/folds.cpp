#include "selection/folds.hpp"

#include <algorithm>
#include <utility>

#include "families/family.hpp"
#include "joint/segments.hpp"

namespace eigennet::selection {
namespace {

constexpr Index usual_stretches = 30;
constexpr Index shortest_stretch = 2;
// Caps on the work. A table with more cells needs fewer folds; if it has many rows too, only half
// are scored.
constexpr double many_cells = 50000;
constexpr Index many_rows = 2000;
constexpr Index usual_folds = 5;
constexpr Index few_folds = 3;

Data reweighted(Data data, const Vector& keep) {
  data.set_weights(to_rows(data.row_weights.cwiseProduct(keep)), {});
  return data;
}

}  // namespace

Folds::Folds(const Data& data, const JointOptions& options, Vector dispersions)
    : data_(data), dispersions_(std::move(dispersions)), dependence_(options.dependence) {
  const Index usable = (data.row_weights.array() > 0).count();
  double information = 0;  // a binary response says less than a continuous one
  for (const Family family : data.families) information += family_traits(family).information;
  const double cells = information * real(usable);
  const bool large = cells > many_cells;
  const Index count = cells > 4 * many_cells ? 2 : large ? few_folds : usual_folds;
  const auto path = joint::row_regimes(options, data.rows);
  // Where there is one regime its network may drift, and an eigennetwork last for only a while.
  const bool one = std::count(path.begin(), path.end(), path[0]) == data.rows;
  const auto parts = joint::row_parts(data, options, count, one ? 2 : 1);
  const auto ends = bounds_of(options.changepoints, data.rows);
  const auto starts = bounds_of(options.subjects, data.rows);

  std::vector<std::vector<Stretch>> held(count);
  std::vector<std::vector<Index>> sides(2 * count);
  std::vector<Index> rows;  // of one part in one segment
  Index closed = 0;
  const auto close = [&] {
    if (rows.empty()) return;
    const Index part = parts[rows[0]];
    const Index size = count_of(rows);
    held[part].push_back({rows[0], rows.back() + 1});
    const Index length = std::max(usable / usual_stretches, shortest_stretch);
    const Index blocks = size < 2 * shortest_stretch ? 0 : 2 * (1 + (size - length) / (2 * length));
    for (Index b = 0; b < blocks; ++b) {
      const Index side = (b + closed) % 2;
      if (large && usable > many_rows && side > 0) continue;
      regimes.push_back(path[rows[0]]);
      sides[2 * part + side].push_back(count_of(stretches_));
      stretches_.push_back({rows[b * size / blocks], rows[(b + 1) * size / blocks - 1] + 1});
    }
    ++closed;
    rows.clear();
  };
  for (Index s = 1; s < count_of(ends); ++s, close()) {
    for (Index k = ends[s - 1]; k < ends[s]; ++k) {
      if (parts[k] < 0) continue;
      if (!rows.empty() && parts[k] != parts[rows[0]]) close();
      rows.push_back(k);
    }
  }
  for (Index f = 0; f < count && count_of(stretches_) >= count; ++f) {
    if (sides[2 * f].empty() && sides[2 * f + 1].empty()) continue;
    const Vector keep = without(held[f]);
    for (const auto& own : {sides[2 * f], sides[2 * f + 1]}) {
      std::vector<Stretch> some;
      some.reserve(own.size());
      Vector scored = Vector::Zero(data.rows);
      for (const Index b : own) {
        some.push_back(stretches_[b]);
        const Index s = segment_of(some.back().begin, options.subjects);
        scored.segment(starts[s], starts[s + 1] - starts[s]).setOnes();
      }
      if (!own.empty())
        tests.push_back(
            {count_of(training), reweighted(data, without(some)), 1 - keep.array(), scored, own});
    }
    training.push_back(reweighted(data, keep));
  }
}

Vector Folds::without(const std::vector<Stretch>& some) const {
  Vector keep = Vector::Ones(data_.rows);
  for (const auto& [begin, end] : some) {
    // Serial noise fades over a few times the dependence factor.
    const Index gap = std::min(static_cast<Index>(3 * (dependence_ - 1)), (end - begin) / 2);
    const Index first = std::max<Index>(begin - gap, 0);
    keep.segment(first, std::min(end + gap, data_.rows) - first).setZero();
  }
  return keep;
}

void Folds::take(const Test& test, const Matrix& from, Matrix& to) const {
  for (const Index b : test.stretches) {
    const auto [begin, end] = stretches_[b];
    to.middleRows(begin, end - begin) = from.middleRows(begin, end - begin);
  }
}

Vector Folds::losses(const Matrix& predictor) const {
  Vector by_row = Vector::Zero(data_.rows);
  Vector cells(data_.rows);
  Vector first(data_.rows);
  for (Index i = 0; i < data_.nodes; ++i) {
    family_losses(data_.families[i], data_.shifted(i, predictor.col(i)), data_.y.col(i), cells,
                  first);
    if (!data_.gaussian) cells += data_.constants.col(i);
    by_row += cells.cwiseProduct(data_.weights(i)) / dispersions_(i);
  }
  Vector sums(count_of(stretches_));
  for (Index b = 0; b < sums.size(); ++b)
    sums(b) = by_row.segment(stretches_[b].begin, stretches_[b].end - stretches_[b].begin).sum();
  return sums;
}

double Folds::plain_loss() const {
  Matrix means = Matrix::Zero(data_.rows, data_.nodes);
  for (Index i = 0; i < data_.nodes && data_.intercept; ++i)
    means.col(i).setConstant(family_link(data_.families[i], data_.y_mean(i)));
  return losses(means).sum();
}

double Folds::cells() const {
  Index count = 0;
  for (Index i = 0; i < data_.nodes; ++i) {
    const Vector weights = data_.weights(i);
    for (const auto& [begin, end] : stretches_)
      count += (weights.segment(begin, end - begin).array() > 0).count();
  }
  return real(std::max<Index>(count, 1));
}

std::vector<detail::Fold> Folds::local_folds() const {
  std::vector<detail::Fold> folds;
  const Index count = training.empty() ? 0 : std::max(count_of(training), few_folds);
  for (Index f = 0; f < count; ++f) {
    std::vector<Index> blocks(data_.rows, -1);
    std::vector<Stretch> some;
    for (Index b = f; b < count_of(stretches_); b += count) {
      for (Index k = stretches_[b].begin; k < stretches_[b].end; ++k)
        blocks[k] = data_.row_weights(k) > 0 ? count_of(some) : -1;
      some.push_back(stretches_[b]);
    }
    folds.push_back({std::move(blocks), to_rows(without(some))});
  }
  return folds;
}

}  // namespace eigennet::selection
