// The follower as api/ sees it, without Eigen.
#pragma once

#include <memory>
#include <vector>

#include "eigennet/follow.hpp"
#include "runtime/monitor.hpp"

namespace eigennet {

class Tracker {
 public:
  /// Numbers that make up the state. Their counts follow from the shape and the regimes alone.
  struct Span {
    double* values;
    Index count;
  };

  Tracker(Shape shape, Index regimes) : shape(shape), regimes(regimes), columns(shape.nodes) {}
  Tracker(const Tracker&) = delete;
  Tracker(Tracker&&) = delete;
  Tracker& operator=(const Tracker&) = delete;
  Tracker& operator=(Tracker&&) = delete;
  virtual ~Tracker() = default;

  virtual void start(const Series& fitted, const FollowModel& model, const FollowOptions& options,
                     Monitor& monitor) = 0;
  virtual const Followed& update(const double* row, const RowContext& context) = 0;
  [[nodiscard]] virtual std::vector<double> network() const = 0;
  virtual std::vector<Span> spans() = 0;

  Shape shape;
  Index regimes;
  std::vector<Column> columns;
};

}  // namespace eigennet
