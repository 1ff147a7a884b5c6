// Fills missing cells so that they look like the rest of a constant series.
#pragma once

#include "breaks/table.hpp"
#include "runtime/monitor.hpp"
#include "stats/random.hpp"

namespace eigennet {

/// Draws each from one autoregression for all rows, given the cells around it, by stochastic EM.
/// A best guess would be quieter than the data, and so make a break wherever a gap begins.
void fill_gaps(Table& table, Random random, const Monitor& monitor);

}  // namespace eigennet
