// Stochastic EM imputation: missing cells are drawn from one first-order vector autoregression,
// given the cells around them, by Gibbs sweeps that alternate with its fit.
//
// A conditional mean would be quieter than the data, and so make a break wherever a gap begins.
#pragma once

#include "runtime/monitor.hpp"
#include "stats/random.hpp"
#include "tables/table.hpp"

namespace eigennet::tables {

/// The table's `centres` follow its new means.
void fill_gaps(Table& table, Random random, const Monitor& monitor);

}  // namespace eigennet::tables
