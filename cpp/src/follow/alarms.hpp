// Judges each followed row: its score, the series' contributions, and whether it raises an alarm.
//
// The score is the largest of the error chart's, the control chart's and the sensor checks', each
// as a share of its limit. An alarm opens an incident. Within one, only a second fault raises
// another.
#pragma once

#include <vector>

#include "follow/control_chart.hpp"
#include "follow/error_chart.hpp"
#include "follow/incident.hpp"
#include "follow/relearning.hpp"
#include "follow/second_fault.hpp"
#include "follow/sensor_checks.hpp"

namespace eigennet::follow {

struct Alarms {
  Alarms(Index nodes, Index columns);

  /// The first step for a row that has its lags; the arguments are as in `ErrorChart::errors`.
  /// Returns whether the error chart is over its limit.
  bool add_errors(VectorIn u, VectorIn lag_variances, VectorIn missing);
  /// The last step for every row. `u` is 0 if it lacks its lags or all values. `chart` is that of
  /// the likeliest `regime`. Sets the score and all that follows it in `out`.
  void judge(VectorIn u, Index regime, const ControlChart& chart,
             std::vector<Reference>& references, Followed& out);
  void accept(Index regime, std::vector<Reference>& references);
  /// What a state of version 1 lacks, from what it has.
  void upgrade(const std::vector<Reference>& references);
  /// The parts that a state of version 1 lacks.
  void list(Tracker::Spans& spans);

  double count = 0;    ///< of followed rows
  double lingers = 0;  ///< 1 from when the control chart passes a limit until it is calm again
  Matrix recent;       ///< a ring of the last rows' u, within which an alarm's onset is sought
  Limits limits{ControlChart::Sizes::Zero(), ControlChart::Sizes::Zero()};
  ErrorChart error_chart;
  SensorChecks sensors;

 private:
  /// They add up to the highest score. They are shared as in the first check that is over its
  /// limit, or else as in the error chart, which is the best at naming a series.
  Vector contributions(const ControlChart& chart);
  /// A fault that the sensor checks have found, and that began after the last alarm.
  [[nodiscard]] std::optional<Alarm> sensor_alarm() const;
  /// Of a ring, the columns from row `first` to the present one, or as many as are kept.
  [[nodiscard]] Matrix rows_from(const Matrix& ring, double first) const;
  /// For a first fault, or a `second`.
  [[nodiscard]] Alarm explain(const std::vector<Reference>& references, bool second) const;

  Vector errors_;
  Matrix recent_errors_;  ///< a ring, as `recent` is
  ErrorWindow window_;
  Incident incident_;
  SecondFault second_;
  Relearning relearning_;
  double last_alarm_ = -1;
  double settled_ = 0;  ///< the first row after the last that was over a limit
};

}  // namespace eigennet::follow
