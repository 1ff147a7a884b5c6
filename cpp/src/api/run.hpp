// Chooses the engine and runs a fit under the caller's Execution.
#pragma once

#include <functional>

#include "engine.hpp"

namespace eigennet {

const Engine& best_engine();

void run(const Execution& execution, const std::function<void(const Engine&, Monitor&)>& work);

}  // namespace eigennet
