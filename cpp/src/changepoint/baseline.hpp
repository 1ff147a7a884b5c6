// A subject's baseline: one vector autoregression for all its rows, with Student's t errors.
//
// Under it each row becomes u = (1, z, r): a constant, the P white lags and the N white residuals.
// A regime is a departure from that (bayes_factor.hpp), and sum u u' is its sufficient statistic.
//
// There are two views, each with its own baseline: of the series themselves, and of their m leading
// principal components. In the second, m takes the place of N.
#pragma once

#include <array>
#include <vector>

#include "tables/table.hpp"

namespace eigennet::changepoint {

using tables::Table;

enum ViewKind : std::uint8_t { component_view, series_view };

/// What all subjects share.
struct Config {
  Index order = 0;  ///< lags
  Matrix loadings;  ///< N x m
  Matrix allowed;   ///< N x (P + N): 1 where an edge from a lag or a residual counts; or empty
  /// N x (P + N): min(1, E[r_i^2 u_j^2]^-1/2). It multiplies the z-score of that cross-product, to
  /// give it unit variance under heavy tails. For u_j = r_i, Var(r_i^2) / 2 takes that place.
  Matrix kurtosis_correction;
  /// In each view, the effective sample size over the rows, by Bartlett's formula.
  std::array<double, 2> effective_share{1, 1};
};

/// In each view, the sum of w u u' + nugget over some rows, where w is a row's weight. So entry
/// (0, 0) is the total weight, and the residuals are the last N. Only the lower triangles count.
struct CrossProducts {
  std::array<Matrix, 2> sums;
  double rows = 0;

  void add(const CrossProducts& other, double scale = 1);
  void set_difference(const CrossProducts& a, const CrossProducts& b);
};

struct View {
  Matrix rows;  ///< u for each row as a column, times the root of its weight; 0 if not usable
  Matrix map;   ///< from (1, lags, values) to u
  /// Added to every row's u u', so that a constant stretch has a finite likelihood.
  Matrix nugget;
};

struct Subject {
  std::array<View, 2> views;
  std::vector<Index> counts;  ///< of the usable rows before each row

  [[nodiscard]] Index rows() const { return count_of(counts) - 1; }
  [[nodiscard]] Index usable(Index begin, Index end) const { return counts[end] - counts[begin]; }
  void add_rows(CrossProducts& moments, Index begin, Index end, double scale = 1) const;
  [[nodiscard]] CrossProducts moments(Index begin, Index end) const;
  /// Moves the baseline, so that rows whose moments are `own` get the `wanted` ones.
  void match(const CrossProducts& own, const CrossProducts& wanted);
  /// Takes another baseline's maps.
  void adopt(const std::array<Matrix, 2>& maps);
};

/// Call `measure_steps` on the table first.
Subject fit_baseline(const Table& table, const Config& config);

/// The same after each of the short stretches between `cells` has been centred and scaled, so that
/// only the networks can differ between them. `cells` starts with 0.
Subject fit_networks(Table table, const Config& config, std::vector<Index> cells);

/// These set the configuration's last two fields, from the subjects' residuals.
void estimate_kurtosis(Config& config, const std::vector<Subject>& subjects);
void estimate_effective_share(Config& config, const std::vector<Subject>& subjects);

}  // namespace eigennet::changepoint
