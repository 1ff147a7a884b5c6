// The paper's algorithm 3; eigennet/principal.hpp states the problem.
#pragma once

#include "eigennet/principal.hpp"
#include "runtime/monitor.hpp"

namespace eigennet::factorisation {

PrincipalFit run_ipalm(const Networks& networks, const PrincipalOptions& options, Monitor& monitor);

}  // namespace eigennet::factorisation
