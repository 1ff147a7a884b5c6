#include "study/holdout.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "families/family.hpp"
#include "runtime/parallel.hpp"

namespace eigennet {
namespace {

constexpr Index most_folds = 5;
constexpr double enough_cells = 12000;  // held-out responses; a large table needs only some folds

}  // namespace

std::vector<detail::Fold> make_folds(const Data& data, const JointOptions& options) {
  std::vector<Index> usable;
  for (Index k = 0; k < data.rows; ++k) {
    if (data.row_weights(k) > 0) usable.push_back(k);
  }
  const auto count = static_cast<Index>(usable.size());
  const double wanted = std::max({5.0, 3 * options.dependence, std::min(real(count) / 600, 25.0)});
  const Index length = std::min(static_cast<Index>(wanted), std::max<Index>(1, count / 20));
  const Index gap = std::min(static_cast<Index>(options.dependence - 0.5), length);
  std::vector<std::pair<Index, Index>> blocks;  // places in `usable`
  std::vector<Index> ends = options.changepoints;
  ends.push_back(data.rows);
  Index begin = 0;
  for (const Index row : ends) {
    const Index size = std::lower_bound(usable.begin(), usable.end(), row) - usable.begin() - begin;
    const Index parts = size >= std::max<Index>(4, 2 * length + 2 * gap) ? size / length : 0;
    for (Index p = 0; p < parts; ++p)
      blocks.emplace_back(begin + p * size / parts, begin + (p + 1) * size / parts);
    begin += size;
  }
  double worth = 0;  // a binary response says less than a continuous one
  for (const Family family : data.families) worth += family_traits(family).information;
  const auto total = static_cast<Index>(blocks.size());
  const double needed = std::ceil(enough_cells * most_folds / (worth * real(count) + 1));
  std::vector<detail::Fold> folds(std::min({most_folds, total, static_cast<Index>(needed)}));
  constexpr std::array<Index, most_folds> firsts{2, 0, 4, 1, 3};
  for (Index f = 0; f < static_cast<Index>(folds.size()); ++f) {
    folds[f] = {std::vector<Index>(data.rows, -1), std::vector<double>(data.rows, 1)};
    for (Index b = total >= most_folds ? firsts[f] : f; b < total; b += most_folds) {
      const auto [first, last] = blocks[b];
      for (Index e = first; e < last; ++e) folds[f].blocks[usable[e]] = b / most_folds;
      std::fill(folds[f].keep.begin() + std::max<Index>(usable[first] - gap, 0),
                folds[f].keep.begin() + std::min(usable[last - 1] + gap + 1, data.rows), 0.0);
    }
  }
  return folds;
}

Holdout::Holdout(const Data& data, const detail::Background& background, const Monitor& monitor)
    : data_(data),
      folds_(background.folds),
      monitor_(monitor),
      weights_(Matrix::Zero(data.rows, data.nodes)) {
  training_.reserve(folds_.size());
  for (const detail::Fold& fold : folds_) {
    training_.push_back(data);
    training_.back().set_weights(
        to_rows(data.row_weights.cwiseProduct(from_rows(fold.keep, data.rows, 1))),
        to_rows(data.cell_weights));
    const Index first = blocks_.empty() ? 0 : blocks_.back() + 1;
    for (Index k = 0; k < data.rows; ++k) {
      if (fold.blocks[k] < 0) continue;
      rows_.push_back(k);
      blocks_.push_back(first + fold.blocks[k]);
    }
  }
  for (Index i = 0; i < data.nodes; ++i) {
    const Vector own = data.weights(i) / background.dispersions[i];
    for (const Index k : rows_) weights_(k, i) = own(k);
  }
}

void Holdout::each(const std::function<void(Index)>& body) const {
  parallel_for(size(), monitor_, body, fits_side_by_side(data_));
}

Matrix Holdout::gather(const std::function<Matrix(Index)>& table) const {
  Matrix all = Matrix::Zero(data_.rows, data_.nodes);
  fill(all, 0, size(), table);
  return all;
}

void Holdout::fill(Matrix& all, Index first, Index last,
                   const std::function<Matrix(Index)>& table) const {
  parallel_for(
      last - first, monitor_,
      [&](Index task) {
        const Matrix own = table(first + task);
        for (Index i = 0; i < data_.nodes; ++i) {
          for (Index k = 0; k < data_.rows; ++k) {
            if (folds_[first + task].blocks[k] >= 0) all(k, i) = own(k, i);
          }
        }
      },
      fits_side_by_side(data_));
}

Vector Holdout::losses(const Matrix& predictor) const {
  Vector sums = Vector::Zero(blocks_.back() + 1);
  Vector cells(static_cast<Index>(rows_.size()));
  Vector first(cells.size());
  for (Index i = 0; i < data_.nodes; ++i) {
    const Vector theta = data_.shifted(i, predictor.col(i))(rows_);
    const Vector y = data_.y.col(i)(rows_);
    family_losses(data_.families[i], theta, y, cells, first);
    for (Index e = 0; e < cells.size(); ++e) {
      const Index k = rows_[e];
      sums(blocks_[e]) +=
          weights_(k, i) * (cells(e) + (data_.gaussian ? 0 : data_.constants(k, i)));
    }
  }
  return sums;
}

bool clearly_better(const Vector& candidate, const Vector& incumbent, double errors) {
  const Vector gains = incumbent - candidate;
  return gains.sum() >
         errors * (gains.array() - gains.mean()).matrix().norm() + 1e-6 * incumbent.sum();
}

}  // namespace eigennet
