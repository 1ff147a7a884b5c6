// Recomputes a local fit's objective and optimality conditions from the formulas in local.hpp,
// with plain loops that share nothing with the library.
#pragma once

#include <vector>

#include "eigennet/eigennet.hpp"

namespace eigennet::test {

struct Audit {
  double loss = 0;
  double objective = 0;
  /// The largest breach of any optimality condition; 0 exactly at a minimiser.
  double violation = 0;
};

/// Audits entry `k` of `fit`, which was fitted on `window`.
Audit audit(const Problem& problem, const Window& window, const LocalOptions& options,
            const LocalFit& fit, Index k);

/// Fits the windows to a tight tolerance, and checks every one by audit.
LocalFit fit_and_audit(const Problem& problem, const std::vector<Window>& windows,
                       LocalOptions options);

/// The flat positions of each penalty group.
std::vector<std::vector<Index>> penalty_groups(Shape shape);

}  // namespace eigennet::test
