#include "factorisation/stack.hpp"

#include "penalties/groups.hpp"
#include "runtime/parallel.hpp"

namespace eigennet::factorisation {
namespace {

constexpr Index side_by_side = 4;  // components handled at once, a vector register's worth
constexpr Index pieces = 8;        // of the rows, each with a partial sum of its own
constexpr std::size_t parallel_entries = 400000;  // about a millisecond of work
using Lanes = Eigen::Matrix<double, side_by_side, Eigen::Dynamic>;

Lanes take_lanes(const Matrix& factor, Index first) {
  const Index count = std::min(side_by_side, factor.rows() - first);
  Lanes out = Lanes::Zero(side_by_side, factor.cols());
  out.topRows(count) = factor.middleRows(first, count);
  return out;
}

}  // namespace

Stack::Stack(const Networks& networks, const Monitor& monitor)
    : group_starts{0}, networks_(networks), monitor_(monitor) {
  constexpr std::int32_t absent = -1;
  const Index width = networks.shape.columns();
  std::vector<std::int32_t> column_of(networks.shape.size(), absent);
  for (const auto position : networks.positions) column_of[position] = 0;
  const auto take = [&](penalties::Cell cell) {
    const auto position = static_cast<std::int32_t>(cell.node * width + cell.row);
    if (column_of[position] == absent) return;
    column_of[position] = static_cast<std::int32_t>(positions.size());
    positions.push_back(position);
  };
  const auto close_group = [&] {
    if (columns() > group_starts.back()) group_starts.push_back(columns());
  };
  const penalties::Groups groups{networks.shape};
  groups.for_each([&](penalties::Cell group) {
    for (Index m = 0; m < groups.size(); ++m) take(groups.member(group, m));
    close_group();
  });
  // No fit fills an undirected diagonal, but a caller's own networks may.
  for (Index i = 0; i < networks.shape.nodes && networks.shape.lags == 0; ++i) {
    take({i, i});
    close_group();
  }
  columns_.reserve(networks.positions.size());
  for (const auto position : networks.positions) columns_.push_back(column_of[position]);
  for (const double value : networks.values) squared_norm += value * value;
}

Matrix Stack::onto_rows(const Matrix& components) const {
  Matrix out(components.rows(), rows());
  for (Index first = 0; first < components.rows(); first += side_by_side) {
    const Lanes source = take_lanes(components, first);
    const Index count = std::min(side_by_side, components.rows() - first);
    const auto body = [&](Index begin, Index length) {
      for (Index k = begin; k < begin + length; ++k) {
        // Two sums hide the latency of an addition.
        Eigen::Vector4d even = Eigen::Vector4d::Zero();
        Eigen::Vector4d odd = Eigen::Vector4d::Zero();
        auto e = networks_.starts[k];
        const auto end = networks_.starts[k + 1];
        for (; e + 1 < end; e += 2) {
          even += networks_.values[e] * source.col(columns_[e]);
          odd += networks_.values[e + 1] * source.col(columns_[e + 1]);
        }
        if (e < end) even += networks_.values[e] * source.col(columns_[e]);
        out.col(k).segment(first, count) = (even + odd).head(count);
      }
    };
    parallel_pieces(rows(), (rows() + pieces - 1) / pieces, monitor_, body,
                    columns_.size() > parallel_entries);
  }
  return out;
}

Matrix Stack::onto_columns(const Matrix& features) const {
  Matrix out = Matrix::Zero(features.rows(), columns());
  const Index piece = (rows() + pieces - 1) / pieces;
  std::vector<Lanes> sums((rows() + piece - 1) / piece);
  for (Index first = 0; first < features.rows(); first += side_by_side) {
    const Lanes source = take_lanes(features, first);
    const auto body = [&](Index begin, Index length) {
      Lanes& sum = sums[begin / piece];
      sum.setZero(side_by_side, columns());
      double* into = sum.data();
      const double* values = networks_.values.data();
      const std::int32_t* at = columns_.data();
      for (Index k = begin; k < begin + length; ++k) {
        const Eigen::Vector4d weights = source.col(k);
        for (auto e = networks_.starts[k], end = networks_.starts[k + 1]; e < end; ++e) {
          Eigen::Map<Eigen::Vector4d>(into + side_by_side * at[e]) += values[e] * weights;
        }
      }
    };
    parallel_pieces(rows(), piece, monitor_, body, columns_.size() > parallel_entries);
    const Index count = std::min(side_by_side, features.rows() - first);
    for (const Lanes& sum : sums) out.middleRows(first, count) += sum.topRows(count);
  }
  return out;
}

}  // namespace eigennet::factorisation
