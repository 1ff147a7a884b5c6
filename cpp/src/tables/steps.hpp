// What a table's steps from row to row show, before any model is fitted: outlying rows, ties, and
// jumps in level so large that a regression across them would take them for memory.
#pragma once

#include "tables/table.hpp"

namespace eigennet::tables {

/// The median size of a column's steps that are not 0; 0 if it has none.
double typical_step(VectorIn column);

/// Student's weights for these `rows`, by their steps.
Vector step_weights(const Table& table, const std::vector<Index>& rows);

/// Sets the table's `steps`, `nuggets` and `jumps`. A nugget is a floor on a series' noise
/// variance, which gives a constant stretch a finite likelihood.
void measure_steps(Table& table);

/// Takes its weighted mean from each piece between `cuts`. Returns those means, each times the root
/// of its piece's weight.
Matrix centre_pieces(Matrix& values, VectorIn weights, const std::vector<Index>& cuts);

}  // namespace eigennet::tables
