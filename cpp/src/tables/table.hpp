// One subject's series, standardised, with the lags that each row may take.
#pragma once

#include <cstdint>
#include <vector>

#include "eigennet/breaks.hpp"
#include "linalg/dense.hpp"
#include "runtime/monitor.hpp"

namespace eigennet::tables {

/// A cap on the work of regimes and surrogates. A change at a longer lag shows in the shorter ones
/// and in the noise.
inline constexpr Index most_lags = 4;
/// No column's unit, and no shock of a surrogate, is more than so many typical steps. Beside a
/// larger shift in level, all else would be lost in rounding.
inline constexpr double most_steps = 100;

struct Table {
  Matrix values;              ///< K x N
  std::vector<Index> depth;   ///< the rows before each that it may take as lags; -1 if it is empty
  Vector centres{}, units{};  ///< a column of `values` is (x - centre) / unit
  /// `measure_steps` sets these: each column's typical step and nugget, and the level's jumps.
  Vector steps{}, nuggets{};
  std::vector<Index> jumps{};

  [[nodiscard]] Index rows() const { return values.rows(); }
  /// The rows that have `order` lags.
  [[nodiscard]] std::vector<Index> usable(Index order) const;
  /// These have a line for each of `rows`: its values; its lags; and (1, lags, values).
  [[nodiscard]] Matrix at(const std::vector<Index>& rows) const;
  [[nodiscard]] Matrix lags(const std::vector<Index>& rows, Index order) const;
  [[nodiscard]] Matrix stacked(const std::vector<Index>& rows, Index order) const;
};

/// Rows [begin, end), still NaN where a cell is missing.
Table read_table(const Series& series, Index begin, Index end);

/// One for each subject, with its gaps filled.
std::vector<Table> read_tables(const Series& series, std::uint64_t seed, const Monitor& monitor);

}  // namespace eigennet::tables
