// The eigennetworks of the correlations, from a series; eigennet/correlations.hpp states them.
#pragma once

#include "eigennet/correlations.hpp"
#include "runtime/monitor.hpp"
#include "tables/table.hpp"

namespace eigennet::correlations {

CorrelationFit fit(const Series& series, const CorrelationOptions& options, Monitor& monitor);

/// A bound on the chance that constant correlations give so large a first component. The tables
/// have no gaps.
double constancy_bound(const std::vector<const tables::Table*>& tables, std::uint64_t seed,
                       const Monitor& monitor);

std::vector<double> transform(const CorrelationModel& model, const Series& series,
                              const std::vector<Index>& changepoints, Monitor& monitor);

}  // namespace eigennet::correlations
