#include "joint/terms.hpp"

#include <algorithm>
#include <utility>

#include "runtime/parallel.hpp"

namespace eigennet {

Terms::Terms(const Model& model) : model_(model) {
  std::vector<Index> ends = model.options.changepoints;
  ends.push_back(model.data.rows);
  Index begin = 0;
  for (const Index end : ends) {
    const auto features = model.features.middleRows(begin, end - begin);
    Stretch stretch{begin, features, {}, {}};
    orthonormalise(stretch.curves);
    Index count = 0;
    for (Index r = 0; r < model.rank(); ++r) {
      if (!stretch.curves.col(r).isZero(0)) stretch.curves.col(count++) = stretch.curves.col(r);
      stretch.needed.push_back(count);
    }
    stretch.curves.conservativeResize(Eigen::NoChange, count);
    stretch.mix = atb(stretch.curves, features);
    stretches_.push_back(std::move(stretch));
    begin = end;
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
      for (Index k = 0; k < stretch.curves.rows(); k += rows_together) {
        model_.monitor.check();
        const Index size = std::min(rows_together, stretch.curves.rows() - k);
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
    sums.leftCols(count * n).setZero();
    for (Index k = 0; k < stretch.curves.rows() && count * n > 0; k += rows_together) {
      model_.monitor.check();
      const Index size = std::min(rows_together, stretch.curves.rows() - k);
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

Matrix weighted_gram(const Model& model, VectorIn weights) {
  Matrix gram = Matrix::Zero(model.data.columns, model.data.columns);
  for (Index k = 0; k < weights.size(); k += rows_together) {
    model.monitor.check();
    const Index size = std::min(rows_together, weights.size() - k);
    if (weights.segment(k, size).isZero(0)) continue;
    const auto piece = model.centred.middleRows(k, size);
    add_symmetric(gram, weights.segment(k, size).asDiagonal() * piece, piece);
  }
  return gram;
}

Matrix term_gram(const Model& model) {
  const Index p = model.data.columns;
  const Index rank = model.rank();
  Matrix gram(rank * p, rank * p);
  parallel_for(rank * rank, model.monitor, [&](Index task) {
    const Index r = task / rank;
    const Index s = task % rank;
    if (s > r) return;
    const Vector both = model.features.col(r).cwiseProduct(model.features.col(s));
    gram.block(r * p, s * p, p, p) = weighted_gram(model, model.data.row_weights.cwiseProduct(both));
    if (s < r) gram.block(s * p, r * p, p, p) = gram.block(r * p, s * p, p, p);
  });
  return gram;
}

}  // namespace eigennet
