#include "eigennet/local.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "api/checks.hpp"
#include "api/run.hpp"
#include "runtime/parallel.hpp"

namespace eigennet {
namespace {

void check_options(const LocalOptions& options) {
  require(options.bandwidth > 0, "bandwidth", options.bandwidth, "above 0");
  require(options.slope_ridge >= 0, "slope_ridge", options.slope_ridge, "at least 0");
  if (options.latent) check_penalty("latent", *options.latent);
  if (options.reference_size) check_penalty("reference_size", *options.reference_size);
  check_stopping(options.tol, options.max_iter);
}

void check_window(const Window& window, Index rows) {
  require(std::isfinite(window.center), "a window's center", window.center, "finite");
  require(window.begin >= 0, "a window's begin", window.begin, "at least 0");
  require(window.end > window.begin && window.end <= rows, "a window's end", window.end,
          "above its begin and at most the number of rows");
}

void check_path(const Problem& problem, const std::vector<Window>& windows,
                const std::vector<double>& alphas, const LocalOptions& options) {
  check(problem);
  check_options(options);
  require(!alphas.empty(), "the size of alphas", 0, "at least 1");
  for (const double alpha : alphas) check_penalty("alpha", alpha);
  for (const Window& window : windows) check_window(window, problem.rows());
}

}  // namespace

std::vector<Window> make_windows(const Problem& problem, Side side,
                                 const std::vector<Index>& changepoints) {
  check(problem);
  check_cuts("changepoints", changepoints, problem.rows());
  const auto unused = [&](Index k) {
    return !problem.row_weights.empty() && problem.row_weights[k] == 0;
  };
  const auto bounds = bounds_of(changepoints, problem.rows());
  std::vector<Window> windows;
  for (Index s = 1; s < count_of(bounds); ++s) {
    const Index begin = bounds[s - 1], end = bounds[s];
    Index first = begin;
    Index last = end - 1;
    while (first < end && unused(first)) ++first;
    require(first < end, "the first row of a segment", begin, "followed by a usable row in it");
    while (unused(last)) --last;
    for (Index k = begin; k < end; ++k) {
      windows.push_back({problem.times[k], side == Side::right ? std::min(k, last) : begin,
                         side == Side::left ? std::max(k, first) + 1 : end});
    }
  }
  return windows;
}

std::vector<LocalFit> fit_local_path(const Problem& problem, const std::vector<Window>& windows,
                                     const std::vector<double>& alphas, const LocalOptions& options,
                                     const Execution& execution) {
  check_path(problem, windows, alphas, options);
  return run(execution, &Engine::local, problem, windows, alphas, options);
}

std::vector<std::vector<LocalFit>> detail::fit_local_folds(const Problem& problem,
                                                           const std::vector<Training>& folds,
                                                           const std::vector<double>& alphas,
                                                           const LocalOptions& options,
                                                           const Execution& execution) {
  std::vector<std::vector<LocalFit>> fits(folds.size());
  run_monitored(execution, [&](Monitor& monitor) {
    parallel_for(count_of(folds), monitor, [&](Index f) {
      Problem own = problem;
      own.row_weights = folds[f].row_weights;
      check_path(own, folds[f].windows, alphas, options);
      fits[f] = best_engine().local(own, folds[f].windows, alphas, options, monitor);
    });
  });
  return fits;
}

LocalFit fit_local(const Problem& problem, const std::vector<Window>& windows,
                   const LocalOptions& options, const Execution& execution) {
  return std::move(fit_local_path(problem, windows, {options.alpha}, options, execution).front());
}

}  // namespace eigennet
