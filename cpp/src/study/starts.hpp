// The eigenfeatures that a joint fit may start from.
#pragma once

#include <vector>

#include "eigennet/detail.hpp"
#include "losses/data.hpp"
#include "runtime/monitor.hpp"

namespace eigennet {

/// The two-step eigenfeatures of any rank, from rough local fits at a few rows of each segment.
class LocalStarts {
 public:
  LocalStarts(const Problem& problem, const Data& data, double noise, const JointOptions& options,
              const detail::Choices& choices, const Monitor& monitor);

  [[nodiscard]] Index most() const;
  [[nodiscard]] Matrix of_rank(Index rank) const;

 private:
  const Monitor& monitor_;
  std::vector<Index> ends_, anchors_;
  Networks networks_;
};

/// The smaller start, and what the larger adds to it. Where networks share most of their edges,
/// this fits those once, on all rows, and the few differences beside them.
Matrix with_backbone(const Matrix& smaller, const Matrix& larger);

/// One constant network and a step at each of the first `rank` - 1 rows. A change in a few edges
/// is too faint in the local fits to start a component.
Matrix step_start(const std::vector<Index>& steps, Index rank, Index rows);

}  // namespace eigennet
