// The eigennetworks of the correlations, from a series; eigennet/correlations.hpp states them.
#pragma once

#include "eigennet/correlations.hpp"
#include "runtime/monitor.hpp"

namespace eigennet::correlations {

CorrelationFit fit(const Series& series, const CorrelationOptions& options, Monitor& monitor);

std::vector<double> transform(const CorrelationModel& model, const Series& series,
                              const std::vector<Index>& changepoints, Monitor& monitor);

}  // namespace eigennet::correlations
