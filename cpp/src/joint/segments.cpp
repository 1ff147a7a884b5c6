#include "joint/segments.hpp"

#include <algorithm>
#include <set>

namespace eigennet::joint {

std::vector<Index> segment_regimes(const JointOptions& options) {
  return options.regimes.empty() ? range(0, count_of(options.changepoints) + 1) : options.regimes;
}

Index count_regimes(const JointOptions& options) {
  const auto regimes = segment_regimes(options);
  return static_cast<Index>(std::set(regimes.begin(), regimes.end()).size());
}

std::vector<Index> row_regimes(const JointOptions& options, Index rows) {
  const auto ends = bounds_of(options.changepoints, rows);
  const auto regimes = segment_regimes(options);
  std::vector<Index> path;
  for (Index s = 0; s < count_of(regimes); ++s) path.resize(ends[s + 1], regimes[s]);
  return path;
}

JointOptions feature_segments(JointOptions options, Index rows) {
  if (options.prior.by_regime || options.switches.empty()) return options;
  const auto path = row_regimes(options, rows);
  options.changepoints = difference_of(options.changepoints, options.switches);
  options.switches.clear();
  const auto ends = bounds_of(options.changepoints, rows);
  options.regimes.clear();
  for (Index s = 1; s < count_of(ends); ++s)
    options.regimes.push_back(path[(ends[s - 1] + ends[s]) / 2]);
  return options;
}

JointOptions with_free_levels(JointOptions options) {
  options.level_shifts = union_of(options.level_shifts, options.switches);
  return options;
}

std::vector<Index> row_parts(const Data& data, const JointOptions& options, Index count,
                             Index turns) {
  const auto path = row_regimes(options, data.rows);
  std::vector<Index> sizes(*std::max_element(path.begin(), path.end()) + 1);
  std::vector<Index> parts(data.rows, -1);
  for (Index k = 0; k < data.rows; ++k) {
    if (data.row_weights(k) > 0) parts[k] = sizes[path[k]]++;
  }
  for (Index k = 0; k < data.rows; ++k) {
    if (parts[k] >= 0) parts[k] = blocked_fold(parts[k], turns * count, sizes[path[k]], count);
  }
  return parts;
}

}  // namespace eigennet::joint
