#include "runtime/parallel.hpp"

#include <atomic>
#include <exception>

#ifdef _OPENMP
#include <omp.h>
#endif

namespace eigennet {
namespace {

// Runs `work` on this thread, and on up to `helpers` others that are free.
void share(const std::function<void()>& work, [[maybe_unused]] Index helpers,
           [[maybe_unused]] int threads) {
#ifdef _OPENMP
  if (omp_in_parallel() == 0) {
#pragma omp parallel num_threads(threads)
    work();
    return;
  }
#if _OPENMP >= 200805
  const auto* shared_work = &work;
  for (Index helper = 0; helper < helpers; ++helper) {
#pragma omp task firstprivate(shared_work)
    (*shared_work)();
  }
  work();
#pragma omp taskwait
  return;
#endif
#endif
  work();
}

}  // namespace

void parallel_for(Index tasks, const Monitor& monitor, const std::function<void(Index)>& body,
                  bool worthwhile) {
  if (!worthwhile || tasks < 2 || monitor.threads < 2) {
    for (Index task = 0; task < tasks; ++task) {
      monitor.check();
      body(task);
    }
    return;
  }
  // An exception that left the region would abort the process, so the first is carried out.
  std::exception_ptr error;
  std::atomic<bool> failed{false};
  std::atomic<Index> next{0};
  const auto work = [&] {
    try {
      for (Index task = next++; task < tasks && !failed; task = next++) {
        monitor.check();
        body(task);
      }
    } catch (...) {
      if (!failed.exchange(true)) error = std::current_exception();
    }
  };
  share(work, std::min<Index>(tasks, monitor.threads) - 1, monitor.threads);
  if (error) std::rethrow_exception(error);
}

}  // namespace eigennet
