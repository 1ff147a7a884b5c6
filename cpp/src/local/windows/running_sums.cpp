#include "local/windows/running_sums.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/kernels.hpp"

namespace eigennet::local {
namespace {

constexpr Index batch_windows = 8;   // served by one pass over the state
constexpr Index batch_events = 96;   // added by one pass, when a stretch starts
constexpr Index chunk_entries = 96;  // of q, formed at a time so that they stay in cache
constexpr double state_limit = 3e7;  // numbers held for each thread

}  // namespace

RunningSums::RunningSums(const Data& data, const Matrix& table, Index leading, Index orders,
                         const LocalOptions& options, const Monitor& monitor)
    : data_(data),
      table_(table),
      leading_(leading),
      orders_(orders),
      size_(padded(table.rows())),
      options_(options),
      monitor_(monitor),
      heaviest_row_(data.row_weights.maxCoeff()) {
  for (Index j = 0; j < leading; ++j) size_ += padded(table.rows() - j);
}

const Window* RunningSums::stretch_end(const Window* first, const Window* limit) const {
  const double span = kernel_reach(options_.kernel) * options_.bandwidth / 2;
  const Window* last = first + 1;
  for (; last != limit && last->center - first->center <= span; ++last) {
    const Window& before = last[-1];
    const Index moved = last->begin - before.begin + last->end - before.end;
    const bool forward =
        last->center >= before.center && last->begin >= before.begin && last->end >= before.end;
    if (!forward || 4 * moved > last->end - last->begin || last->begin >= before.end) break;
  }
  return last;
}

Index RunningSums::node_count(double radius) const {
  if (radius == 0) return 1;
  if (options_.kernel == Kernel::epanechnikov) return 3;
  if (options_.kernel == Kernel::tricube) return 10;
  // With n Chebyshev nodes the Gaussian's error is below (radius / 2)^n / sqrt(n!).
  const double wanted = std::clamp(options_.tol * 1e-3, 1e-14, 1e-7);
  Index count = 0;
  for (double error = 1; error > wanted;) error *= radius / 2 / std::sqrt(real(++count));
  return count;
}

bool RunningSums::start(const Window* first, const Window* limit) {
  const Window* last = stretch_end(first, limit);
  const double radius = (last[-1].center - first->center) / options_.bandwidth / 2;
  const Index count = node_count(radius);
  const Index moved = last[-1].begin - first->begin + last[-1].end - first->end;
  const Index running = (first->end - first->begin) * count + moved * (count + batch_windows);
  Index direct = 0;
  for (const Window* window = first; window != last; ++window) {
    direct += window->end - window->begin - count;
  }
  if (3 * running > 2 * direct || real(size_ * orders_ * (count + batch_windows)) > state_limit) {
    return false;
  }

  middle_ = first->center + (last[-1].center - first->center) / 2;
  nodes_.resize(count);
  for (Index n = 0; n < count; ++n) {
    nodes_(n) = radius * std::cos(static_cast<double>(EIGEN_PI) * (real(n) + 0.5) / real(count));
  }
  next_ = batch_begin_ = batch_end_ = first;
  last_ = last;
  held_ = *first;
  state_.setZero(size_, count * orders_);
  served_.resize(size_, orders_ * batch_windows);
  const Index middle = split(held_);
  for (Index begin = held_.begin; begin < held_.end; begin += batch_events) {
    events_.clear();
    for (Index k = begin; k < std::min(begin + batch_events, held_.end); ++k) {
      events_.push_back({k, 1, k < middle ? -1.0 : 1.0, 0});
    }
    apply(0);
  }
  return true;
}

// Only the tricube changes its formula at the centre; the others count every row as to its right.
Index RunningSums::split(const Window& window) const {
  if (options_.kernel != Kernel::tricube) return window.begin;
  const auto times = data_.times.begin();
  return std::lower_bound(times + window.begin, times + window.end, window.center) - times;
}

void RunningSums::record(const Window& before, const Window& after, Index from) {
  const auto slide = [&](Index begin, Index end, Index new_begin, Index new_end, double side) {
    for (Index k = begin; k < std::min(end, new_begin); ++k) events_.push_back({k, -1, side, from});
    for (Index k = std::max(end, new_begin); k < new_end; ++k) {
      events_.push_back({k, 1, side, from});
    }
  };
  slide(before.begin, split(before), after.begin, split(after), -1);
  slide(split(before), before.end, split(after), after.end, 1);
}

Eigen::Ref<const Matrix> RunningSums::next() {
  if (next_ == batch_end_) advance();
  return served_.middleCols((next_++ - batch_begin_) * orders_, orders_);
}

void RunningSums::advance() {
  const Index batch = std::min(batch_windows, last_ - next_);
  batch_begin_ = next_;
  batch_end_ = next_ + batch;
  events_.clear();
  lagrange_.setOnes(nodes_.size(), batch);
  for (Index t = 0; t < batch; ++t) {
    record(held_, next_[t], t);
    held_ = next_[t];
    const double at = offset(held_);
    for (Index n = 0; n < nodes_.size(); ++n) {
      for (Index m = 0; m < nodes_.size(); ++m) {
        if (m != n) lagrange_(n, t) *= (at - nodes_(m)) / (nodes_(n) - nodes_(m));
      }
    }
  }
  apply(batch);
}

// Serves `batch` windows from the state and the events, then folds the events into the state.
void RunningSums::apply(Index batch) {
  const Index count = nodes_.size();
  const auto events = count_of(events_);
  to_state_.resize(events, count * orders_);
  to_served_.setZero(events, orders_ * batch);
  for (Index e = 0; e < events; ++e) {
    const Event& event = events_[e];
    const double v = offset(data_.times[event.row]);
    const double weight = event.direction * data_.row_weights(event.row);
    for (Index n = 0; n < count; ++n) {
      to_state_(e, n) = weight * kernel_piece(options_.kernel, v - nodes_(n), event.side);
    }
    for (Index t = event.from; t < batch; ++t) {
      to_served_(e, t * orders_) = to_state_.row(e).head(count).dot(lagrange_.col(t));
    }
    for (Index a = 1; a < orders_; ++a) {
      to_state_.row(e).segment(a * count, count) =
          v * to_state_.row(e).segment((a - 1) * count, count);
      for (Index t = 0; t < batch; ++t) {
        to_served_(e, t * orders_ + a) = v * to_served_(e, t * orders_ + a - 1);
      }
    }
  }

  const Index height = table_.rows();
  if (products_.cols() < events) products_.setZero(chunk_entries + padded(height), events);
  for (Index j = 0, at = 0; j <= leading_;) {
    monitor_.check();
    Index size = 0;
    for (; j <= leading_ && size < chunk_entries; ++j) {
      const Index length = j < leading_ ? height - j : height;
      for (Index e = 0; e < events; ++e) {
        const double* x = &table_(height - length, events_[e].row);
        double* q = &products_(size, e);
        if (j < leading_) {
          elementwise(length, [q, x, first = *x](auto at) { at(q) = first * at(x); });
        } else {
          elementwise(length, [q, x](auto at) { at(q) = at(x).square(); });
        }
      }
      size += padded(length);
    }
    auto served = served_.block(at, 0, size, orders_ * batch);
    for (auto column : served.colwise()) std::fill_n(column.data(), size, 0.0);
    for (Index a = 0; a < orders_ && batch > 0; ++a) {
      Eigen::Map<Matrix, 0, Eigen::OuterStride<>> order(&served_(at, a), size, batch,
                                                        Eigen::OuterStride<>(size_ * orders_));
      add_ab(order, state_.block(at, a * count, size, count), lagrange_);
    }
    if (events > 0) {
      add_ab(served, products_.topLeftCorner(size, events), to_served_);
      add_ab(state_.middleRows(at, size), products_.topLeftCorner(size, events), to_state_);
    }
    at += size;
  }
}

}  // namespace eigennet::local
