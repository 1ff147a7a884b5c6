// The follower as api/ sees it, without Eigen.
#pragma once

#include <memory>
#include <vector>

#include "eigennet/follow.hpp"
#include "runtime/monitor.hpp"

namespace eigennet {

inline bool is_in_family(const Column& column, double value) {
  const double response = (value - column.low) / column.span;
  return !(column.family != Family::gaussian && response < 0) &&
         !(column.family == Family::binomial && response > 1);
}

/// It takes rows after the steps of `input`, and predicts such rows.
class Tracker {
 public:
  /// Numbers that make up the state. Their counts follow from the shape and the regimes alone.
  struct Span {
    double* values;
    Index count;
  };
  using Spans = std::vector<Span>;

  Tracker(Shape shape, Index regimes) : shape(shape), regimes(regimes), columns(shape.nodes) {}
  Tracker(const Tracker&) = delete;
  Tracker(Tracker&&) = delete;
  Tracker& operator=(const Tracker&) = delete;
  Tracker& operator=(Tracker&&) = delete;
  virtual ~Tracker() = default;

  /// `arrived` is `fitted` with some of its outliers.
  virtual void start(const Series& fitted, const Series& arrived, const FollowModel& model,
                     const FollowOptions& options, Monitor& monitor) = 0;
  virtual Followed& update(const double* row, const RowContext& context) = 0;
  [[nodiscard]] virtual std::vector<double> network() const = 0;
  virtual void accept() = 0;
  virtual Spans spans(bool first_version) = 0;
  /// Fills in what a state of the first version lacks.
  virtual void upgrade() = 0;

  Shape shape;
  Index regimes;
  std::vector<Column> columns;
  FollowInput input;
};

}  // namespace eigennet
