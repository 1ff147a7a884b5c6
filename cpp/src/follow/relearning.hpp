// After `accept`: one regime's reference and the error chart, estimated again from the new rows.
//
// With n such rows, the reference has their mean, and the covariance (n C + d C_old) / (n + d),
// where d is the length of u. Other regimes move by the same mean, since an offset in a sensor is
// in all. The limits are wider while n is small.
#pragma once

#include <vector>

#include "follow/error_chart.hpp"
#include "follow/reference.hpp"

namespace eigennet::follow {

class Relearning {
 public:
  Relearning(Index nodes, Index columns);
  void begin(Index regime, const std::vector<Reference>& references, const ErrorChart& chart);
  /// Takes a normal row of that regime, until it has enough.
  void add(VectorIn u, Index regime, std::vector<Reference>& references, ErrorChart& chart);
  void list(Tracker::Spans& spans);

  /// Whether it has too few rows to judge another by, so that any row is taken.
  [[nodiscard]] bool is_blind() const;
  /// Factors on the limits of the error chart, and on those of the control charts.
  [[nodiscard]] double error_margin() const;
  [[nodiscard]] double control_margin() const;

 private:
  double regime_ = -1, fitted_ = 0;  ///< the latter is n at the last estimate
  Matrix sums_, earlier_;            ///< of the new rows' u u'; and C_old
  Vector mean_, scales_;             ///< the reference's present mean of u; the chart's old scales
};

}  // namespace eigennet::follow
