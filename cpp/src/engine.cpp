#include "engine.hpp"

#include "factorisation/ipalm.hpp"
#include "local/sweep.hpp"

extern "C" const eigennet::Engine* EIGENNET_ENGINE() {
  static constexpr eigennet::Engine engine{eigennet::sweep_windows, eigennet::run_ipalm};
  return &engine;
}
