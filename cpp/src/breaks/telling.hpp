// What is told of each break: its size, its p-value and its span.
#pragma once

#include "breaks/calibration.hpp"
#include "breaks/cutting.hpp"
#include "breaks/reading.hpp"

namespace eigennet {

struct Searched {
  Verdict verdict;
  std::vector<Cuts> cuts;      ///< of each subject
  Visits visits;               ///< of every subject; neighbours may share a regime
  std::vector<Matrix> scores;  ///< of each subject's rows
  double penalty = 0;          ///< the least gain of a break or a regime that is kept
};

/// Sets the breaks, the minor breaks and the evidence.
void tell_breaks(const Reading& reading, const Searched& found, const BreakOptions& options,
                 BreakFit& fit, const Monitor& monitor);

}  // namespace eigennet
