#include "runtime/parallel.hpp"

#include <algorithm>
#include <atomic>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <thread>
#include <vector>

namespace eigennet {
namespace {

struct SharedLoop {
  Index tasks;
  const Monitor& monitor;
  const std::function<void(Index)>& body;
  std::atomic<Index> next{0};
  std::atomic<bool> failed{false};
  std::exception_ptr error{};
  int workers = 0;  ///< under the team's lock

  [[nodiscard]] bool open() const { return next < tasks && !failed; }

  // An exception that left the region would abort the process, so the first is carried out.
  void drain() {
    try {
      for (Index task = next++; task < tasks && !failed; task = next++) {
        monitor.check();
        body(task);
      }
    } catch (...) {
      if (!failed.exchange(true)) error = std::current_exception();
    }
  }
};

// The threads of one OpenMP region, and the inner loops that they can help with. OpenMP's own tasks
// would do this, but LLVM's runtime crashes when a thread that made some has ended.
class Team {
 public:
  /// Returns when `awaited` is done, and helps with other loops until then.
  void finish(SharedLoop& awaited) {
    std::unique_lock lock(mutex_);
    while (awaited.open() || awaited.workers > 0) {
      SharedLoop* loop = awaited.open() ? &awaited : first_open();
      if (loop == nullptr) {
        wait(lock);
        continue;
      }
      ++loop->workers;
      lock.unlock();
      loop->drain();
      lock.lock();
      if (--loop->workers == 0) announce();
    }
  }

  void share(SharedLoop& loop) {
    std::unique_lock lock(mutex_);
    inner_.push_back(&loop);
    announce();
    lock.unlock();
    finish(loop);
    lock.lock();
    inner_.erase(std::find(inner_.begin(), inner_.end(), &loop));
  }

 private:
  [[nodiscard]] SharedLoop* first_open() const {
    const auto found =
        std::find_if(inner_.begin(), inner_.end(), [](auto* loop) { return loop->open(); });
    return found == inner_.end() ? nullptr : *found;
  }

  void announce() {
    ++news_;
    changed_.notify_all();
  }

  // Most waits are shorter than it takes to wake a thread.
  void wait(std::unique_lock<std::mutex>& lock) {
    const unsigned seen = news_;
    lock.unlock();
    for (int turn = 0; turn < 1000 && news_ == seen; ++turn) std::this_thread::yield();
    lock.lock();
    changed_.wait(lock, [&] { return news_ != seen; });
  }

  std::mutex mutex_;
  std::condition_variable changed_;
  std::atomic<unsigned> news_{0};
  std::vector<SharedLoop*> inner_;
};

Team*& own_team() {
  thread_local Team* team = nullptr;
  return team;
}

}  // namespace

void parallel_for(Index tasks, const Monitor& monitor, const std::function<void(Index)>& body,
                  bool worthwhile) {
  SharedLoop loop{tasks, monitor, body};
  if (!worthwhile || tasks < 2 || monitor.threads < 2) {
    loop.drain();
  } else if (own_team() != nullptr) {
    own_team()->share(loop);
  } else {
    Team team;
#ifdef _OPENMP
#pragma omp parallel num_threads(monitor.threads)
#endif
    {
      own_team() = &team;
      team.finish(loop);
      own_team() = nullptr;
    }
  }
  if (loop.error) std::rethrow_exception(loop.error);
}

#ifdef EIGENNET_STD_THREADS
// The fit is the only task of an outermost loop, so each of its own loops is an inner one.
void run_with_threads(const Monitor& monitor, const std::function<void()>& work) {
  const std::function<void(Index)> body = [&](Index) { work(); };
  SharedLoop whole{1, monitor, body};
  Team team;
  const auto take_part = [&] {
    own_team() = &team;
    team.finish(whole);
    own_team() = nullptr;
  };
  std::vector<std::thread> others;
  others.reserve(monitor.threads);
  for (int started = 1; started < monitor.threads; ++started) {
    try {
      others.emplace_back(take_part);
    } catch (const std::exception&) {
      break;  // fewer threads give the same result
    }
  }
  take_part();
  for (auto& other : others) other.join();
  if (whole.error) std::rethrow_exception(whole.error);
}
#else
void run_with_threads(const Monitor& /*monitor*/, const std::function<void()>& work) { work(); }
#endif

}  // namespace eigennet
