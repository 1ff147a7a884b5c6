// The marginal likelihood of a segment. In the reference's white coordinates, its rows follow
//
//   r = m + D' (z - mean z) + e,   e ~ N(0, S)
//   S ~ inverse Wishart with nu degrees of freedom, whose inverse has mean I / s
//   D ~ matrix normal with covariance S / kappa in each row,   m ~ N(0, q S / rows)
//
// The level's spread q and the noise's scale s are the segment's own estimates, so a shift or a
// swell of any size costs little. That is the broad prior; sparse.hpp has the other.
#pragma once

#include <cstdint>
#include <mutex>
#include <unordered_map>
#include <vector>

#include "breaks/reference.hpp"

namespace eigennet {

enum class Prior : std::uint8_t { broad, sparse };

struct SegmentSums {
  Matrix sums;      ///< of the products of Whitened::rows; only the lower triangle counts
  double rows = 0;  ///< what they are worth
};

class Segments {
 public:
  explicit Segments(Whitened whitened);

  [[nodiscard]] Index rows() const { return data_.rows.cols(); }
  /// The rows between stored sums. Evidence is cheapest at their multiples.
  [[nodiscard]] Index stride() const { return stride_; }
  [[nodiscard]] Index usable(Index begin, Index end) const { return counts_[end] - counts_[begin]; }
  [[nodiscard]] Prior prior() const { return prior_; }
  void set_prior(Prior prior);

  /// The log of the marginal likelihood of rows [begin, end) over their likelihood under the
  /// reference; minus infinity if they are too few.
  double evidence(Index begin, Index end);
  /// What a break at `row` adds to that.
  double gain(Index begin, Index row, Index end);
  void sum(Index begin, Index end, SegmentSums& out) const;
  /// Uses up `moments`.
  double evidence(SegmentSums& moments) const;

 private:
  Whitened data_;
  Index stride_;
  Matrix checkpoints_;  ///< a column for each: the packed sums of the rows before it
  std::vector<Index> counts_;
  Prior prior_ = Prior::broad;
  std::unordered_map<Index, double> known_;
  std::mutex lock_;  ///< of `known_`, so that threads may ask for evidence together
};

}  // namespace eigennet
