// Faults that need no model: a value that repeats or is missing for far longer than it ever was in
// the fitted rows, and a value outside a family that was only guessed.
#pragma once

#include <vector>

#include "follow/state.hpp"

namespace eigennet::follow {

class SensorChecks {
 public:
  /// Until `fit`, only the ranges are watched.
  explicit SensorChecks(Index nodes);
  void fit(const Series& fitted);
  void add(const double* row, const std::vector<Column>& columns);
  /// Stops watching for the faults that are present.
  void accept();
  void list(Tracker::Spans& spans);

  /// The length of a series' worst fault, as a share of its limit; 0 while it is within that.
  [[nodiscard]] double score(Index node) const;
  [[nodiscard]] SensorFault fault(Index node) const;
  [[nodiscard]] Index length(Index node) const;
  /// Whether the series is outside its range again, soon after it last was.
  [[nodiscard]] bool recurs(Index node) const;

 private:
  [[nodiscard]] Index worst(Index node) const;

  Vector last_;
  Vector in_range_;          ///< rows since each series last came back into its range
  Matrix lengths_, limits_;  ///< N x 3, in rows: frozen, missing, and out of range
};

}  // namespace eigennet::follow
