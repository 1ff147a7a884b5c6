// Shares the windows out among threads, in blocks that don't depend on how many there are.
#pragma once

#include <vector>

#include "eigennet/local.hpp"
#include "runtime/monitor.hpp"

namespace eigennet::local {

std::vector<LocalFit> sweep_windows(const Problem& problem, const std::vector<Window>& windows,
                                    const std::vector<double>& alphas, const LocalOptions& options,
                                    Monitor& monitor);

}  // namespace eigennet::local
