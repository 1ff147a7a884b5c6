#include "breaks/segments.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "runtime/parallel.hpp"

namespace eigennet {
namespace {

constexpr Index most_stored = Index{1} << 24;  // doubles

}  // namespace

Segments::Segments(const Frame& frame, const Subject& subject, Index shortest, Index stride,
                   const Monitor& monitor)
    : frame_(frame), subject_(subject), shortest_(shortest), before_{subject.moments(0, 0)} {
  const Index stored = before_[0].sums[among_modes].size() + before_[0].sums[among_series].size();
  stride_ = std::max(stride, 1 + rows() * stored / most_stored);
  before_.resize(1 + (rows() + stride_ - 1) / stride_);
  parallel_for(count_of(before_) - 1, monitor, [&](Index e) {
    before_[e + 1] = subject.moments(e * stride_, std::min((e + 1) * stride_, rows()));
  });
  for (Index e = 1; e < count_of(before_); ++e) before_[e].add(before_[e - 1]);
}

double Segments::evidence(Index begin, Index end) {
  if (end <= begin || usable(begin, end) < shortest_)
    return -std::numeric_limits<double>::infinity();
  if (end - begin == rows()) return 0;  // that is the baseline itself
  const Index key = begin * (rows() + 1) + end;
  {
    const std::lock_guard<std::mutex> held(lock_);
    if (const auto place = known_.find(key); place != known_.end()) return place->second;
  }
  const auto nearest = [&](Index row) {
    return row == rows() ? count_of(before_) - 1 : (row + stride_ / 2) / stride_;
  };
  thread_local RowSums moments;  // wide ones are slow to allocate
  moments.set_difference(before_[nearest(end)], before_[nearest(begin)]);
  for (const auto& [row, sign] : {std::pair{begin, 1.0}, std::pair{end, -1.0}}) {
    const Index stored = std::min(nearest(row) * stride_, rows());
    if (row != stored)
      subject_.add_rows(moments, std::min(row, stored), std::max(row, stored),
                        row < stored ? sign : -sign);
  }
  const double value = eigennet::evidence(frame_, moments, real(usable(0, rows())));
  const std::lock_guard<std::mutex> held(lock_);
  return known_[key] = value;
}

double Segments::gain(Index begin, Index row, Index end) {
  const double parts = evidence(begin, row) + evidence(row, end);
  return std::isinf(parts) ? parts : parts - evidence(begin, end);
}

}  // namespace eigennet
