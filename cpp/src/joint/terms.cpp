#include "joint/terms.hpp"

#include <algorithm>
#include <utility>

#include "runtime/parallel.hpp"

namespace eigennet::joint {

namespace {

// The runs of rows that have any weight, as their first rows and sizes. A short gap is not worth
// skipping.
std::vector<std::pair<Index, Index>> pieces_of(VectorIn weights) {
  constexpr Index least_gap = 12;
  std::vector<std::pair<Index, Index>> pieces;
  for (Index k = 0; k < weights.size(); ++k) {
    if (weights(k) == 0) continue;
    if (pieces.empty() ||
        k - pieces.back().first >= std::min(pieces.back().second + least_gap, rows_together))
      pieces.emplace_back(k, 0);
    pieces.back().second = k + 1 - pieces.back().first;
  }
  return pieces;
}

}  // namespace

Terms::Terms(const Model& model) : model_(model) {
  const auto bounds = bounds_of(model.options.changepoints, model.data.rows);
  for (Index s = 1; s < count_of(bounds); ++s) {
    const Index begin = bounds[s - 1], end = bounds[s];
    const auto features = model.features.middleRows(begin, end - begin);
    Stretch stretch{
        begin, features, {}, {}, pieces_of(model.predicted.segment(begin, end - begin))};
    if (stretch.pieces.empty()) continue;
    orthonormalise(stretch.curves);
    Index count = 0;
    for (Index r = 0; r < model.rank(); ++r) {
      if (!stretch.curves.col(r).isZero(0)) stretch.curves.col(count++) = stretch.curves.col(r);
      stretch.needed.push_back(count);
    }
    stretch.curves.conservativeResize(Eigen::NoChange, count);
    stretch.mix = atb(stretch.curves, features);
    stretches_.push_back(std::move(stretch));
  }
}

Matrix Terms::times(MatrixIn coefs) const {
  const Index p = model_.data.columns;
  const Index rank = coefs.rows() / p;
  Matrix out = Matrix::Zero(model_.data.rows, coefs.cols());
  Matrix mixed(p, coefs.cols());
  Matrix piece(rows_together, coefs.cols());
  for (const Stretch& stretch : stretches_) {
    for (Index q = 0; q < stretch.needed[rank - 1]; ++q) {
      mixed.setZero();
      for (Index r = q; r < rank; ++r) mixed += stretch.mix(q, r) * coefs.middleRows(r * p, p);
      for (const auto& [k, size] : stretch.pieces) {
        model_.monitor.check();
        piece.topRows(size).setZero();
        add_ab(piece.topRows(size), model_.centred.middleRows(stretch.begin + k, size), mixed);
        for (Index c = 0; c < coefs.cols(); ++c) {
          out.col(c).segment(stretch.begin + k, size) +=
              stretch.curves.col(q).segment(k, size).cwiseProduct(piece.col(c).head(size));
        }
      }
    }
  }
  return out;
}

Matrix Terms::products(MatrixIn values, Index rank) const {
  const Index p = model_.data.columns;
  const Index n = values.cols();
  Matrix out = Matrix::Zero(rank * p, n);
  Matrix sums(p, rank * n);
  Matrix piece(rows_together, rank * n);
  for (const Stretch& stretch : stretches_) {
    const Index count = stretch.needed[rank - 1];
    if (count * n == 0 || values.middleRows(stretch.begin, stretch.curves.rows()).isZero(0))
      continue;
    sums.leftCols(count * n).setZero();
    for (const auto& [k, size] : stretch.pieces) {
      model_.monitor.check();
      for (Index c = 0; c < count * n; ++c) {
        piece.col(c).head(size) = stretch.curves.col(c / n).segment(k, size).cwiseProduct(
            values.col(c % n).segment(stretch.begin + k, size));
      }
      add_atb(sums.leftCols(count * n), model_.centred.middleRows(stretch.begin + k, size),
              piece.topLeftCorner(size, count * n));
    }
    for (Index r = 0; r < rank; ++r) {
      for (Index q = 0; q < stretch.needed[r]; ++q)
        out.middleRows(r * p, p) += stretch.mix(q, r) * sums.middleCols(q * n, n);
    }
  }
  return out;
}

Matrix Terms::gram() const {
  const Index p = model_.data.columns;
  const Index rank = model_.rank();
  Matrix gram = Matrix::Zero(rank * p, rank * p);
  for (const Stretch& stretch : stretches_) {
    const Index count = stretch.curves.cols();
    const auto weights = model_.data.row_weights.segment(stretch.begin, stretch.curves.rows());
    std::vector<Matrix> sums(count * count);
    const bool large = weights.size() * p * p > rows_together * rows_together;
    parallel_for(
        count * count, model_.monitor,
        [&](Index task) {
          if (task % count > task / count) return;
          const Vector both =
              stretch.curves.col(task / count).cwiseProduct(stretch.curves.col(task % count));
          sums[task] = weighted_gram(model_.centred.middleRows(stretch.begin, both.size()),
                                     weights.cwiseProduct(both), model_.monitor);
        },
        large);
    parallel_for(
        rank, model_.monitor,
        [&](Index r) {
          for (Index a = 0; a < count; ++a) {
            Matrix mixed = Matrix::Zero(p, p);
            for (Index b = 0; b < stretch.needed[r]; ++b)
              mixed += stretch.mix(b, r) * sums[std::max(a, b) * count + std::min(a, b)];
            for (Index s = r; s < rank; ++s)
              gram.block(s * p, r * p, p, p) += stretch.mix(a, s) * mixed;
          }
        },
        large);
  }
  mirror_lower(gram);
  return gram;
}

Matrix weighted_gram(MatrixIn rows, VectorIn weights, const Monitor& monitor) {
  Matrix gram = Matrix::Zero(rows.cols(), rows.cols());
  for (const auto& [k, size] : pieces_of(weights)) {
    monitor.check();
    const auto piece = rows.middleRows(k, size);
    add_symmetric(gram, weights.segment(k, size).asDiagonal() * piece, piece);
  }
  return gram;
}

}  // namespace eigennet::joint
