// The likelihood-ratio tests that choose the edges, at Benjamini and Hochberg's (1995) threshold.
#pragma once

#include <algorithm>
#include <vector>

#include "joint/model.hpp"

namespace eigennet::joint {

/// Of one target. The search's cost grows as the cube of their number.
inline Index most_terms(double rows) { return std::min<Index>(100, static_cast<Index>(rows / 4)); }

/// For a fall `gain` in the squares. Unlike t^2, it stays near chi-square when rows are few.
double likelihood_ratio(double gain, double dispersion, double freedom);

/// For each component, the chi-square that an edge must pass: Benjamini and Hochberg's, for the
/// edges that it now has. One with many edges must not lower the bar for one with none.
Vector edge_thresholds(const Model& model);

/// Undirected: gives both ends of a pair every term that either chose.
void add_mirrors(const Data& data, std::vector<std::vector<Index>>& chosen);

/// Drops the weakest pair until all pass, judging a pair by the mean chi-square of its two ends.
void prune_pairs(const Data& data, std::vector<Target>& targets, const Vector& thresholds,
                 std::vector<std::vector<Index>>& chosen);

}  // namespace eigennet::joint
