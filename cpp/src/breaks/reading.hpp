// From a user's series to the subjects' departures from their baselines.
#pragma once

#include <string>
#include <vector>

#include "breaks/visits.hpp"

namespace eigennet {

struct Reading {
  std::vector<Index> starts;  ///< each subject's first row, and the end
  std::vector<Table> tables;  ///< without gaps
  Matrix reduction;           ///< the loadings that narrow a very wide table, or empty
  Cohort cohort;
  std::vector<std::string> notes;
};

/// Only the tables.
Reading read_tables(const Series& series, std::uint64_t seed, const Monitor& monitor);
/// Narrows the tables by `reduction`, and fits the baselines in the cohort's frame.
void fit_baselines(Reading& reading, const Monitor& monitor);
/// All of it, in a frame that suits the series.
Reading read_cohort(const Series& series, const BreakOptions& options, const Monitor& monitor);

}  // namespace eigennet
