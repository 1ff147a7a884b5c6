// Chooses the engine and runs a step of a fit under the caller's Execution.
#pragma once

#include <functional>
#include <type_traits>
#include <utility>

#include "engine.hpp"

namespace eigennet {

const Engine& best_engine();

void run_monitored(const Execution& execution, const std::function<void(Monitor&)>& work);

/// Returns what the engine's `step` gives for these arguments and a monitor.
template <class Step, class... Arguments>
auto run(const Execution& execution, Step Engine::* step, Arguments&&... arguments) {
  std::invoke_result_t<Step, Arguments..., Monitor&> result;
  run_monitored(execution, [&](Monitor& monitor) {
    result = (best_engine().*step)(std::forward<Arguments>(arguments)..., monitor);
  });
  return result;
}

}  // namespace eigennet
