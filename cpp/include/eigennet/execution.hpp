// How a fit runs. Bad arguments throw std::invalid_argument, and values so large that a fit
// overflows throw std::runtime_error. A fit that does not converge says so in its result.
#pragma once

#include <functional>
#include <stdexcept>

#include "eigennet/problem.hpp"

namespace eigennet {

struct Execution {
  /// Threads to use; 0 takes `default_threads()`. Results do not depend on it.
  int n_jobs = 0;
  /// Called on the caller's thread about 20 times a second and once at the end, with the work
  /// done and its total. Returning false stops the fit with `Cancelled`. An exception that it
  /// throws stops the fit too, and reaches the caller. The total may change, and each step of
  /// `fit_eigennetworks` counts from 0 again.
  std::function<bool(Index done, Index total)> progress;
};

class Cancelled : public std::runtime_error {
 public:
  Cancelled() : std::runtime_error("the fit was cancelled") {}
};

/// "avx2" where this build and this processor both have AVX2 and FMA, else "generic".
/// Setting the environment variable EIGENNET_ISA=generic forces the latter.
const char* instruction_set();

/// Whether a fit can use several threads: OpenMP's, or the standard library's in their place.
bool has_openmp();

/// The threads that `n_jobs = 0` uses: OMP_NUM_THREADS or every core, and 1 if not `has_openmp()`.
int default_threads();

}  // namespace eigennet
