#include "local/windows/moments.hpp"

#include <algorithm>

namespace eigennet::local {

MomentTable::MomentTable(const Data& data, bool slope)
    : z_shift(Vector::Zero(data.columns)),
      y_shift(Vector::Zero(data.nodes)),
      leading(1 + data.columns),
      y_start(data.undirected() && data.y == data.z ? 1 : leading),
      orders(slope ? 3 : 1) {
  // Centring saves digits. The intercept absorbs it, except under a slope, which multiplies z.
  if (data.intercept && !slope) z_shift = data.z_mean;
  if (data.intercept) y_shift = y_start == 1 ? z_shift : data.y_mean;
  x.resize(y_start + data.nodes, data.rows);
  x.row(0).setOnes();
  x.middleRows(1, data.columns) = data.z.transpose().colwise() - z_shift;
  x.bottomRows(data.nodes) = data.y.transpose().colwise() - y_shift;
}

MomentStream::MomentStream(const Data& data, const MomentTable& table, const LocalOptions& options,
                           const Window* begin, const Window* end, const Monitor& monitor)
    : data_(data),
      table_(table),
      options_(options),
      current_(begin),
      end_(end),
      monitor_(monitor),
      sums_(data, table.x, table.leading, table.orders, options, monitor) {
  for (Index a = 0; a < table.orders; ++a) moments_.order[a].resize(table.x.rows(), table.leading);
}

const Moments& MomentStream::next() {
  const bool running = sums_.has_next() || sums_.start(current_, end_);
  if (!running || !unpack(sums_.next(), sums_.offset(*current_))) compute_directly(*current_);
  ++current_;
  for (Index a = 0; a < table_.orders; ++a) mirror_lower(moments_.order[a].topRows(table_.leading));
  return moments_;
}

void MomentStream::compute_directly(const Window& window) {
  constexpr Index panel = 48;
  weights_.load(data_, window, options_);
  const auto x = table_.x.middleCols(window.begin, window.end - window.begin);
  weighted_.noalias() = x.topRows(table_.leading) * weights_.w.asDiagonal();
  for (Index a = 0; a < table_.orders; ++a) {
    if (a > 0) weighted_ = weighted_ * weights_.u.asDiagonal();
    moments_.order[a].setZero();
    for (Index j = 0; j < table_.leading; j += panel) {
      monitor_.check();
      const Index width = std::min(panel, table_.leading - j);
      add_abt(moments_.order[a].block(j, j, x.rows() - j, width), x.bottomRows(x.rows() - j),
              weighted_.middleRows(j, width));
    }
  }
  moments_.squares.setZero(x.rows());
  for (Index k = 0; k < x.cols(); ++k) moments_.squares += weights_.w(k) * x.col(k).cwiseAbs2();
}

bool MomentStream::unpack(MatrixIn packed, double offset) {
  // A window that is all tail would magnify the sums' rounding.
  if (!(packed(0, 0) > 0.01 * sums_.heaviest_row())) return false;
  const double scale = 1 / packed(0, 0);
  const Index height = table_.x.rows();
  Index at = 0;
  for (Index j = 0; j < table_.leading; ++j) {
    const Index size = height - j;
    const auto sum = [&](Index a) { return packed.col(a).segment(at, size); };
    moments_.order[0].col(j).tail(size) = scale * sum(0);
    if (table_.orders > 1) {
      moments_.order[1].col(j).tail(size) = scale * (sum(1) - offset * sum(0));
      moments_.order[2].col(j).tail(size) =
          scale * (sum(2) - 2 * offset * sum(1) + offset * offset * sum(0));
    }
    at += padded(size);
  }
  moments_.squares = scale * packed.col(0).segment(at, height);
  return true;
}

}  // namespace eigennet::local
