#include "preprocess/subject_order.hpp"

#include <cmath>
#include <cstring>

namespace eigennet::preprocess {
namespace {

// One step of the FNV-1a hash, on a whole word.
std::uint64_t hashed(std::uint64_t hash, std::uint64_t word) {
  return (hash ^ word) * 0x100000001b3;
}

// The number of series that have a peak or a trough at each row. It does not depend on the series'
// units, signs or order.
std::vector<std::uint64_t> turning_points(const double* values, Index rows, Index nodes) {
  std::vector<std::uint64_t> counts(rows);
  for (Index j = 0; j < nodes; ++j) {
    const auto step = [&](Index k) { return values[k * nodes + j] - values[(k - 1) * nodes + j]; };
    double rounding = 0;
    for (Index k = 1; k < rows; ++k) rounding = std::fmax(rounding, 1e-9 * std::abs(step(k)));
    for (Index k = 2; k < rows; ++k) {
      const double before = step(k - 1), after = step(k);
      if ((before > rounding && after < -rounding) || (before < -rounding && after > rounding))
        ++counts[k];
    }
  }
  return counts;
}

}  // namespace

std::vector<detail::SubjectKey> subject_keys(const Series& series) {
  const auto bounds = bounds_of(series.subjects, series.rows());
  std::vector<detail::SubjectKey> keys;
  for (std::size_t s = 1; s < bounds.size(); ++s) {
    const double* values = &series.values[bounds[s - 1] * series.nodes];
    const Index rows = bounds[s] - bounds[s - 1];
    detail::SubjectKey key{1, 1};
    for (const auto count : turning_points(values, rows, series.nodes))
      key.first = hashed(key.first, count);
    for (Index e = 0; e < rows * series.nodes; ++e) {
      std::uint64_t bits = 0;
      if (!std::isnan(values[e])) std::memcpy(&bits, values + e, sizeof bits);
      key.second = hashed(key.second, bits ^ (bits >> 32));
    }
    keys.push_back(key);
  }
  return keys;
}

SubjectOrder::SubjectOrder(const Series& given) : given_(given) {
  if (given.subjects.empty()) return;
  const auto keys = subject_keys(given);
  if (std::is_sorted(keys.begin(), keys.end())) return;
  subjects_ = range(0, count_of(keys));
  std::stable_sort(subjects_.begin(), subjects_.end(),
                   [&](Index a, Index b) { return keys[a] < keys[b]; });
  const auto bounds = bounds_of(given.subjects, given.rows());
  sorted_.nodes = given.nodes;
  places_.resize(given.rows());
  for (const Index s : subjects_) {
    if (!rows_.empty()) sorted_.subjects.push_back(sorted_.rows());
    for (Index k = bounds[s]; k < bounds[s + 1]; ++k) {
      places_[k] = count_of(rows_);
      if (k > bounds[s] && contains(given.runs, k)) sorted_.runs.push_back(places_[k]);
      rows_.push_back(k);
    }
    sorted_.values.insert(sorted_.values.end(), given.values.begin() + bounds[s] * given.nodes,
                          given.values.begin() + bounds[s + 1] * given.nodes);
  }
}

std::vector<Index> SubjectOrder::sorted_rows(std::vector<Index> rows) const {
  for (Index& row : rows) row = rows_.empty() ? row : places_[row];
  std::sort(rows.begin(), rows.end());
  return rows;
}

void SubjectOrder::restore(BreakFit& fit, bool renumber) const {
  if (rows_.empty()) return;
  for (auto* breaks : {&fit.breaks, &fit.minor}) {
    for (Break& one : *breaks) {
      for (Index* row : {&one.row, &one.low, &one.high}) *row = rows_[*row];
    }
    std::sort(breaks->begin(), breaks->end(),
              [](const Break& a, const Break& b) { return a.row < b.row; });
  }
  for (Index& s : fit.short_subjects) s = subjects_[s];
  std::sort(fit.short_subjects.begin(), fit.short_subjects.end());
  restore_rows(fit.regimes);
  restore_rows(fit.evidence);
  restore_rows(fit.probabilities);
  if (!renumber) return;
  std::vector<Index> numbers(fit.model.rows.size(), -1);
  Index count = 0;
  for (Index& regime : fit.regimes) {
    if (numbers[regime] < 0) numbers[regime] = count++;
    regime = numbers[regime];
  }
  restore(fit.model.rows, numbers);
  restore(fit.model.moments, numbers);
  for (auto row = fit.probabilities.begin(); row != fit.probabilities.end(); row += count) {
    const std::vector<double> before(row, row + count);
    for (Index g = 0; g < count; ++g) row[numbers[g]] = before[g];
  }
}

}  // namespace eigennet::preprocess
