#include "changepoint/segment_cost.hpp"

#include <algorithm>
#include <cmath>
#include <memory>
#include <mutex>
#include <unordered_map>

#include "changepoint/bayes_factor.hpp"
#include "runtime/parallel.hpp"

namespace eigennet::changepoint {
namespace {

constexpr Index most_stored = Index{1} << 24;  // doubles: a cap on memory

// The cross-products of any stretch of rows, from running sums at every `stride` rows.
class RunningProducts {
 public:
  RunningProducts(const Subject& subject, Index least_stride, const Monitor& monitor)
      : subject_(subject), before_{subject.moments(0, 0)} {
    const Index size = before_[0].sums[component_view].size() + before_[0].sums[series_view].size();
    stride = std::max(least_stride, 1 + subject.rows() * size / most_stored);
    before_.resize(1 + (subject.rows() + stride - 1) / stride);
    parallel_for(count_of(before_) - 1, monitor, [&](Index e) {
      before_[e + 1] = subject.moments(e * stride, std::min((e + 1) * stride, subject.rows()));
    });
    for (Index e = 1; e < count_of(before_); ++e) before_[e].add(before_[e - 1]);
  }

  /// Wide sums are slow to allocate, so each thread keeps one. It is valid until the thread's next
  /// call, or its next parallel loop, in which it may take on other tasks.
  [[nodiscard]] const CrossProducts& between(Index begin, Index end) const {
    const auto nearest = [&](Index row) {
      return row == subject_.rows() ? count_of(before_) - 1 : (row + stride / 2) / stride;
    };
    thread_local CrossProducts moments;
    moments.set_difference(before_[nearest(end)], before_[nearest(begin)]);
    for (const auto& [row, sign] : {std::pair{begin, 1.0}, std::pair{end, -1.0}}) {
      const Index stored = std::min(nearest(row) * stride, subject_.rows());
      if (row != stored)
        subject_.add_rows(moments, std::min(row, stored), std::max(row, stored),
                          row < stored ? sign : -sign);
    }
    return moments;
  }

  Index stride;

 private:
  const Subject& subject_;
  std::vector<CrossProducts> before_;
};

// The same cost, with each segment's computed once.
stats::SegmentCost memoised(stats::SegmentCost cost, Index rows) {
  const auto lock = std::make_shared<std::mutex>();
  const auto known = std::make_shared<std::unordered_map<Index, double>>();
  return [cost = std::move(cost), rows, lock, known](Index begin, Index end) {
    const Index key = begin * (rows + 1) + end;
    std::unique_lock held(*lock);
    if (const auto place = known->find(key); place != known->end()) return place->second;
    held.unlock();
    const double value = cost(begin, end);
    held.lock();
    return (*known)[key] = value;
  };
}

}  // namespace

double segment_cost(const Config& config, const CrossProducts& products, double all) {
  if (products.rows == all) return 0;  // the baseline itself, against which the factor is taken
  return -log_bayes_factor(config, products, all);
}

Segments segments_of(const Config& config, const Subject& subject, Index shortest, Index stride,
                     const Monitor& monitor) {
  const auto products = std::make_shared<const RunningProducts>(subject, stride, monitor);
  const auto cost = [&config, &subject, shortest, products](Index begin, Index end) -> double {
    if (end <= begin || subject.usable(begin, end) < shortest) return HUGE_VAL;
    return segment_cost(config, products->between(begin, end), real(subject.counts.back()));
  };
  return {memoised(cost, subject.rows()), subject.rows(), products->stride};
}

}  // namespace eigennet::changepoint
