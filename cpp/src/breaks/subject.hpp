// The breaks of one subject.
#pragma once

#include <optional>
#include <vector>

#include "breaks/table.hpp"
#include "runtime/monitor.hpp"

namespace eigennet {

inline constexpr Index subject_steps = 10;

struct Subject {
  Table given;  ///< NaN where a cell is missing
  Table filled;
  std::vector<Index> runs;
};

struct Findings {
  std::vector<Break> breaks;
  std::vector<Index> steps;  ///< the rows of the breaks that are large steps in level
  std::vector<double> evidence;
  double penalty = 0;  ///< what one more break would have had to gain
};

/// On as many principal components as a segment of this order can afford.
Table projected(const Table& table, Index order);

/// Adds `subject_steps` to the work done, in step with the time that it takes.
Findings search_subject(Subject subject, const BreakOptions& options, Monitor& monitor);

}  // namespace eigennet
