// The evidence of any stretch of one subject's rows, from running sums.
#pragma once

#include <mutex>
#include <unordered_map>
#include <vector>

#include "breaks/model.hpp"
#include "runtime/monitor.hpp"

namespace eigennet {

class Segments {
 public:
  /// A segment has at least `shortest` usable rows.
  Segments(const Frame& frame, const Subject& subject, Index shortest, Index stride,
           const Monitor& monitor);

  [[nodiscard]] Index rows() const { return subject_.rows(); }
  /// The rows between stored sums. Evidence is cheapest at their multiples.
  [[nodiscard]] Index stride() const { return stride_; }
  [[nodiscard]] Index shortest() const { return shortest_; }
  [[nodiscard]] Index usable(Index begin, Index end) const { return subject_.usable(begin, end); }

  /// Of rows [begin, end); minus infinity if they are too few.
  double evidence(Index begin, Index end);
  /// What a break at `row` adds to that.
  double gain(Index begin, Index row, Index end);

 private:
  const Frame& frame_;
  const Subject& subject_;
  Index shortest_, stride_;
  std::vector<RowSums> before_;  ///< of the rows before each multiple of the stride, and of all
  std::unordered_map<Index, double> known_;
  std::mutex lock_;  ///< of `known_`, so that threads may ask for evidence together
};

}  // namespace eigennet
