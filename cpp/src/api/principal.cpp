#include "eigennet/principal.hpp"

#include <algorithm>

#include "api/checks.hpp"
#include "api/run.hpp"

namespace eigennet {

PrincipalFit fit_principal(const Networks& networks, const PrincipalOptions& options,
                           const Execution& execution) {
  check(networks);
  if (const auto rank = options.n_components) {
    require(*rank >= 1 && *rank <= std::min(networks.count(), networks.shape.size()),
            "n_components", *rank,
            "at least 1, and at most the number of networks and of entries in one");
  }
  if (options.alpha) check_penalty("alpha", *options.alpha);
  if (options.ridge) check_penalty("ridge", *options.ridge);
  check_stopping(options.tol, options.max_iter);
  return run(execution, &Engine::principal, networks, options);
}

}  // namespace eigennet
