// The parallel loop, on whichever threads the build has.
#include <atomic>
#include <chrono>
#include <stdexcept>
#include <thread>

#include "runtime/parallel.hpp"
#include "support/harness.hpp"

namespace eigennet::test {
namespace {

TEST(a_loop_runs_its_tasks_at_once_if_the_build_has_threads) {
  Monitor monitor;
  monitor.threads = has_openmp() ? 3 : 1;
  std::atomic<int> arrived{0};
  std::atomic<int> met{0};
  const auto latest = std::chrono::steady_clock::now() + std::chrono::minutes(1);
  const auto meet = [&](Index) {
    ++arrived;
    while (arrived < monitor.threads && std::chrono::steady_clock::now() < latest)
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
    if (arrived == monitor.threads) ++met;
  };
  run_with_threads(monitor, [&] { parallel_for(monitor.threads, monitor, meet); });
  CHECK(met == monitor.threads);
}

TEST(nested_loops_run_each_task_once_and_carry_an_error_out) {
  Monitor monitor;
  monitor.threads = 4;
  std::atomic<Index> sum{0};
  const auto nested = [&](Index failing) {
    run_with_threads(monitor, [&] {
      parallel_for(10, monitor, [&](Index outer) {
        parallel_for(10, monitor, [&](Index inner) {
          if (10 * outer + inner == failing) throw std::domain_error("a task failed");
          sum += 10 * outer + inner;
        });
      });
    });
  };
  nested(-1);
  CHECK(sum == 4950);
  CHECK(throws<std::domain_error>([&] { nested(57); }));
}

}  // namespace
}  // namespace eigennet::test
