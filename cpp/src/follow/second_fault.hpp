// A self-starting chart (Hawkins, 1987) of whether the errors have changed again since an alarm.
//
// The errors are standardised by their own running mean and variance since the alarm. Those that
// are smaller as they stand are left so, which keeps a recovery from counting as a fault.
#pragma once

#include "follow/error_chart.hpp"

namespace eigennet::follow {

class SecondFault {
 public:
  explicit SecondFault(Index nodes);
  /// At an alarm, with that row's errors.
  void restart(VectorIn errors);
  /// Whether the errors have left their recent state: suddenly, by the limit of `chart`, or in
  /// their mean over about 12 rows, by `level_limit`.
  bool add(VectorIn errors, const ErrorChart& chart, double level_limit);
  /// Each column of `errors`, standardised.
  [[nodiscard]] Matrix scores(MatrixIn errors) const;
  void list(Tracker::Spans& spans);

 private:
  double rows_ = 0;
  Vector means_, variances_, levels_;
  ErrorWindow window_;
};

}  // namespace eigennet::follow
