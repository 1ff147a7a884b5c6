// Prepares a series for the search: its subjects' tables, their baselines, and what those share.
#pragma once

#include <string>
#include <vector>

#include "changepoint/visits.hpp"

namespace eigennet::changepoint {

struct SearchData {
  std::vector<Index> starts;  ///< each subject's first row, and the end
  std::vector<Table> tables;  ///< without gaps
  Matrix reduction{};         ///< the loadings that narrow a very wide table, or empty
  Cohort cohort{};
  std::vector<std::string> notes{};
};

/// Only the tables.
SearchData read_subjects(const Series& series, std::uint64_t seed, const Monitor& monitor);
/// Narrows the tables by `reduction`, and fits the baselines under the cohort's configuration.
void fit_baselines(SearchData& data, const Monitor& monitor);
/// All of it, with a configuration that suits the series.
SearchData prepare_search(const Series& series, const BreakOptions& options,
                          const Monitor& monitor);

}  // namespace eigennet::changepoint
