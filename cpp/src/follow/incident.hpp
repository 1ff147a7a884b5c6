// From the rows' scores to episodes: one opens when a score passes 1, and closes after ten rows
// that are quiet.
#pragma once

#include "follow/state.hpp"

namespace eigennet::follow {

class Incident {
 public:
  static constexpr double quiet_rows = 10;

  explicit Incident(Index nodes) : blame_(Vector::Zero(nodes)) {}
  /// Begins another episode, and leaves the last as it is.
  void open(Index since);
  /// `contributions` add up to the row's score. While a chart `lingers`, no row is quiet.
  void add(Index row, VectorIn contributions, bool lingers = false);
  void close() { left_ = 0; }
  void list(Tracker::Spans& spans) { list_state(spans, start_, end_, score_, left_, blame_); }

  [[nodiscard]] bool is_open() const { return left_ > 0; }
  /// The open one, or else the last. Before the first, its rows are -1.
  [[nodiscard]] Episode episode() const;

 private:
  double start_ = -1, end_ = -1, score_ = 0;
  double left_ = 0;  ///< quiet rows until it closes
  Vector blame_;
};

}  // namespace eigennet::follow
