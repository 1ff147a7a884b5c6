// The kernel behind detail::evaluate.
#pragma once

#include "eigennet/detail.hpp"

namespace eigennet {

void evaluate_cells(const detail::Cells& cells, detail::Quantity quantity, double* out);

}  // namespace eigennet
