#include "api/run.hpp"

#include <algorithm>
#include <chrono>
#include <cstdlib>
#include <future>
#include <string_view>
#include <thread>

#ifdef _OPENMP
#include <omp.h>
#endif
#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "api/checks.hpp"
#include "runtime/parallel.hpp"

namespace eigennet {

const Engine& best_engine() {
#ifdef EIGENNET_HAS_AVX2
  const char* forced = std::getenv("EIGENNET_ISA");
  const bool allowed = forced == nullptr || std::string_view(forced) != "generic";
  if (allowed && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    return *eigennet_engine_avx2();
  }
#endif
  return *eigennet_engine_generic();
}

const char* instruction_set() {
  return &best_engine() == eigennet_engine_generic() ? "generic" : "avx2";
}

bool has_openmp() {
#if defined(_OPENMP) || defined(EIGENNET_STD_THREADS)
  return true;
#else
  return false;
#endif
}

int default_threads() {
#ifdef _OPENMP
  return omp_get_max_threads();
#elif defined(EIGENNET_STD_THREADS)
  // joblib and job schedulers limit their workers by this variable.
  const char* limit = std::getenv("OMP_NUM_THREADS");
  const long asked = limit == nullptr ? 0 : std::strtol(limit, nullptr, 10);
  if (asked > 0) return static_cast<int>(std::min(asked, 1L << 20));
  return std::max(1, static_cast<int>(std::thread::hardware_concurrency()));
#else
  return 1;
#endif
}

// The work gets a thread of its own. That leaves the caller's free to report progress and take
// interrupts, and OpenMP's pool ends with it, so a child forked later does not hang on the pool.
void run_monitored(const Execution& execution, const std::function<void(Monitor&)>& work) {
  require(execution.n_jobs >= 0, "n_jobs", execution.n_jobs, "at least 0");
  // OpenMP ends the process when it cannot start as many threads as it is asked for.
  const int most = std::max(64, 4 * static_cast<int>(std::thread::hardware_concurrency()));
  Monitor monitor;
  monitor.threads = std::min(most, execution.n_jobs > 0 ? execution.n_jobs : default_threads());
  [[maybe_unused]] const auto start = std::chrono::steady_clock::now();
  auto result =
      std::async(std::launch::async, [&] { run_with_threads(monitor, [&] { work(monitor); }); });
  if (execution.progress) {
    try {
      for (bool ready = false; !ready;) {
        ready = result.wait_for(std::chrono::milliseconds(50)) == std::future_status::ready;
        if (!execution.progress(monitor.done, monitor.total)) throw Cancelled();
      }
    } catch (...) {
      monitor.cancelled = true;
      result.wait();
      throw;
    }
  }
  result.get();
#ifdef __GLIBC__
  // What a large step has freed stays with its threads, and would add to the next step's peak.
  if (std::chrono::steady_clock::now() - start > std::chrono::seconds(1)) malloc_trim(0);
#endif
}

}  // namespace eigennet
