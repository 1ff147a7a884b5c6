// Proximal Newton on a working set, for the problem without a latent part. On a Gaussian loss the
// model is exact, and this is coordinate descent with a full check of optimality at the end.
#pragma once

#include "local/solvers/working_set.hpp"

namespace eigennet::local {

class ProximalNewton {
 public:
  ProximalNewton(Loss& loss, const Monitor& monitor);
  /// Gives up once the work passes `budget`, in multiplications.
  Outcome solve(const Goal& goal, Iterate& iterate, double budget);

 private:
  bool limit_candidates();

  Loss& loss_;
  Optimality optimality_;
  WorkingSet working_set_;
  Matrix gradient_;
  std::vector<double> pulls_;
};

}  // namespace eigennet::local
