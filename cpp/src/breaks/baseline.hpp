// A subject's rows as departures from its baseline: u = (1, z, r), its white lags and residuals.
// They are seen in two views: among a few leading modes, and among the series themselves.
#pragma once

#include <array>
#include <vector>

#include "breaks/table.hpp"

namespace eigennet {

enum Views : std::uint8_t { among_modes, among_series };

/// What all subjects share.
struct Frame {
  Index order = 0;
  Matrix modes;    ///< N x m loadings
  Matrix allowed;  ///< N x (P + N): 1 where a link to a lag or a residual counts; or empty
  /// Of the same shape: what heavy tails leave of each z-score. A residual with itself is its
  /// noise.
  Matrix trust;
  /// In each view, the independent rows that one row is worth, by Bartlett's formula.
  std::array<double, 2> worth{1, 1};
};

/// Sums of u u' in each view. Only their lower triangles count.
struct RowSums {
  std::array<Matrix, 2> sums;
  double rows = 0;

  void add(const RowSums& other, double scale = 1);
  void set_difference(const RowSums& a, const RowSums& b);
};

struct View {
  Matrix rows;  ///< a column for each row, times the root of its weight; 0 if it is not usable
  Matrix map;   ///< from (1, lags, values) to u
  /// Each series is taken to carry a little more noise than it shows, of these moments a row. So
  /// no stretch is infinitely likely for being flat, nor a direction for being empty.
  Matrix pad;
};

struct Subject {
  std::array<View, 2> views;
  std::vector<Index> counts;  ///< of the usable rows before each row

  [[nodiscard]] Index rows() const { return count_of(counts) - 1; }
  [[nodiscard]] Index usable(Index begin, Index end) const { return counts[end] - counts[begin]; }
  void add_rows(RowSums& moments, Index begin, Index end, double scale = 1) const;
  [[nodiscard]] RowSums moments(Index begin, Index end) const;
  /// Moves the baseline, so that rows whose moments are `own` get the `wanted` ones.
  void match(const RowSums& own, const RowSums& wanted);
  /// Takes another baseline's maps.
  void adopt(const std::array<Matrix, 2>& maps);
};

/// Sets the table's `moves`, `pads` and `jumps`.
void measure_moves(Table& table);

Subject fit_baseline(const Table& table, const Frame& frame);
/// The same after each of the short stretches between `cells` has lost its own level and noise:
/// what is left can differ only in its networks.
Subject fit_networks(Table table, const Frame& frame, std::vector<Index> cells);

/// These set `trust` and `worth`, from the subjects' residuals.
void measure_tails(Frame& frame, const std::vector<Subject>& subjects);
void measure_memory(Frame& frame, const std::vector<Subject>& subjects);

}  // namespace eigennet
