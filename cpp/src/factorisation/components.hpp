// Puts a factorisation in its one public form.
#pragma once

#include <vector>

#include "linalg/dense.hpp"

namespace eigennet::factorisation {

/// Takes B as R x columns, with each column's place in a network, and C as R x K. Components get
/// norm 1, eigenfeatures a sum of at least 0, and both come in falling order of |c_r| |B_r|.
/// With `as_given` none of that is done. Returns the order.
std::vector<Index> export_components(const Matrix& components,
                                     const std::vector<std::int32_t>& positions,
                                     const Matrix& features, bool as_given, Networks& out,
                                     std::vector<double>& out_features);

}  // namespace eigennet::factorisation
