// Lists of rows. This has no Eigen, so that api/ can include it.
#pragma once

#include <algorithm>
#include <iterator>
#include <numeric>
#include <vector>

#include "eigennet/problem.hpp"

namespace eigennet {

inline double real(Index count) { return static_cast<double>(count); }

template <class Item>
Index count_of(const std::vector<Item>& items) {
  return static_cast<Index>(items.size());
}

/// begin, begin + 1, ..., end - 1.
inline std::vector<Index> range(Index begin, Index end) {
  std::vector<Index> rows(end - begin);
  std::iota(rows.begin(), rows.end(), begin);
  return rows;
}

/// `cuts` are the rising first rows of the segments after the first. Returns 0, those, and `rows`.
inline std::vector<Index> bounds_of(std::vector<Index> cuts, Index rows) {
  cuts.insert(cuts.begin(), 0);
  cuts.push_back(rows);
  return cuts;
}

/// The number of the segment that holds `row`.
inline Index segment_of(Index row, const std::vector<Index>& cuts) {
  return std::upper_bound(cuts.begin(), cuts.end(), row) - cuts.begin();
}

/// How many of the rising `rows` come before `row`.
inline Index count_below(Index row, const std::vector<Index>& rows) {
  return segment_of(row - 1, rows);
}

inline bool contains(const std::vector<Index>& rising, Index row) {
  return std::binary_search(rising.begin(), rising.end(), row);
}

/// These two take and give rising lists.
inline std::vector<Index> union_of(const std::vector<Index>& some,
                                   const std::vector<Index>& others) {
  std::vector<Index> rows;
  std::set_union(some.begin(), some.end(), others.begin(), others.end(), std::back_inserter(rows));
  return rows;
}

inline std::vector<Index> difference_of(const std::vector<Index>& some,
                                        const std::vector<Index>& others) {
  std::vector<Index> rows;
  std::set_difference(some.begin(), some.end(), others.begin(), others.end(),
                      std::back_inserter(rows));
  return rows;
}

/// Blocked folds: there are so many `blocks` in every so many `rows`, and they take turns among the
/// folds. Neighbouring rows share their noise, so they are held out together.
inline Index blocked_fold(Index place, Index blocks, Index rows, Index folds) {
  return place * blocks / rows % folds;
}

/// A systematic sample of at most `most` items, in their order. Subjects are sorted by a hash of
/// their data, so for them it is as good as a random one.
template <class Item>
std::vector<Item> evenly_spaced(const std::vector<Item>& items, Index most) {
  std::vector<Item> some(std::min(count_of(items), most));
  for (Index e = 0; e < count_of(some); ++e) some[e] = items[e * count_of(items) / count_of(some)];
  return some;
}

}  // namespace eigennet
