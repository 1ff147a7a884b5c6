// Kernel-weighted sums at a cost for each window that does not grow with the bandwidth.
//
// Take a stretch of windows whose centres lie at offsets d from its middle, and a row at offset
// v, both in bandwidths. The kernel is smooth in d, so a polynomial through a few nodes d_n gives
//
//   kernel(v - d) = sum_n lagrange_n(d) kernel(v - d_n).
//
// The sums over rows at each node are kept. A row is added as it enters the window and taken out
// as it leaves, so the window's edges are exact, on one side or two.
#pragma once

#include <vector>

#include "local/windows/kernel.hpp"
#include "runtime/monitor.hpp"

namespace eigennet::local {

/// Each column of q takes this many entries, which keeps the vector registers' loads aligned.
inline Index padded(Index length) { return (length + 3) / 4 * 4; }

class RunningSums {
 public:
  /// Sums w v^a q for a < orders. For a column x of `table`, q is the lower trapezoid of
  /// x x[:leading]', column by column, and then x^2.
  RunningSums(const Data& data, const Matrix& table, Index leading, Index orders,
              const LocalOptions& options, const Monitor& monitor);

  /// Begins a stretch at `first`, unless direct sums would be cheaper.
  bool start(const Window* first, const Window* limit);
  [[nodiscard]] bool has_next() const { return next_ != last_; }
  /// The next window's sums, a column for each order.
  Eigen::Ref<const Matrix> next();

  [[nodiscard]] double offset(const Window& window) const { return offset(window.center); }
  [[nodiscard]] double heaviest_row() const { return heaviest_row_; }

 private:
  /// A row that enters (+1) or leaves (-1) the window, just before window `from` of a batch.
  struct Event {
    Index row;
    double direction;
    double side;
    Index from;
  };

  [[nodiscard]] double offset(double time) const { return (time - middle_) / options_.bandwidth; }
  [[nodiscard]] const Window* stretch_end(const Window* first, const Window* limit) const;
  [[nodiscard]] Index node_count(double radius) const;
  [[nodiscard]] Index split(const Window& window) const;
  void record(const Window& before, const Window& after, Index from);
  void advance();
  void apply(Index batch);

  const Data& data_;
  const Matrix& table_;
  Index leading_, orders_, size_;
  const LocalOptions& options_;
  const Monitor& monitor_;
  double heaviest_row_;
  double middle_ = 0;
  Vector nodes_;
  const Window* next_ = nullptr;
  const Window* last_ = nullptr;
  const Window* batch_begin_ = nullptr;
  const Window* batch_end_ = nullptr;
  Window held_;  ///< the rows now in `state_`
  std::vector<Event> events_;
  Matrix state_;     ///< size x (nodes * orders)
  Matrix served_;    ///< size x (orders * batch)
  Matrix lagrange_;  ///< nodes x batch
  Matrix products_, to_state_, to_served_;
};

}  // namespace eigennet::local
