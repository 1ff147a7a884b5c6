// An order of the subjects that depends only on their data.
//
// Folds, samples and starting values are dealt out by position. A fit therefore sorts the subjects
// by a hash of their series, so that the order in which they were given changes no result.
#pragma once

#include <algorithm>
#include <vector>

#include "eigennet/detail.hpp"
#include "stats/indices.hpp"

namespace eigennet::preprocess {

std::vector<detail::SubjectKey> subject_keys(const Series& series);

class SubjectOrder {
 public:
  /// The series must outlive this.
  explicit SubjectOrder(const Series& given);

  [[nodiscard]] const Series& series() const { return rows_.empty() ? given_ : sorted_; }
  /// A row of `series()` as a row of the given one.
  [[nodiscard]] Index given_row(Index row) const { return rows_.empty() ? row : rows_[row]; }
  /// The reverse, for several rows. They come back rising.
  [[nodiscard]] std::vector<Index> sorted_rows(std::vector<Index> rows) const;

  /// These put row-major tables back in the given order. A table may be empty.
  template <class Value>
  void restore_rows(std::vector<Value>& table) const {
    restore(table, rows_);
  }
  void restore_subjects(std::vector<double>& table) const { restore(table, subjects_); }
  /// With `renumber`, the regimes are numbered by their first appearance in the given order.
  void restore(BreakFit& fit, bool renumber) const;

 private:
  /// Line e of the table becomes line `to[e]`.
  template <class Value>
  static void restore(std::vector<Value>& table, const std::vector<Index>& to) {
    if (to.empty()) return;
    const auto width = static_cast<Index>(table.size() / to.size());
    const std::vector<Value> before = table;
    for (Index e = 0; e < count_of(to); ++e)
      std::copy_n(before.begin() + e * width, width, table.begin() + to[e] * width);
  }

  const Series& given_;
  Series sorted_;
  std::vector<Index> subjects_, rows_, places_;  ///< empty if the given order is the sorted one
};

}  // namespace eigennet::preprocess
