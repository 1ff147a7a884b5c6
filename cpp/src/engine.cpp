#include "engine.hpp"

#include "breaks/attribution.hpp"
#include "breaks/detection.hpp"
#include "breaks/recall.hpp"
#include "contrast/comparison.hpp"
#include "correlations/fit.hpp"
#include "factorisation/ipalm.hpp"
#include "families/cells.hpp"
#include "follow/following.hpp"
#include "joint/alternation.hpp"
#include "joint/subject_effects.hpp"
#include "local/sweep.hpp"
#include "study/background.hpp"
#include "study/choice.hpp"

extern "C" const eigennet::Engine* EIGENNET_ENGINE() {
  static constexpr eigennet::Engine engine{
      eigennet::sweep_windows,     eigennet::run_ipalm,
      eigennet::alternate,         eigennet::estimate_nuisance,
      eigennet::choose_and_fit,    eigennet::subject_effects,
      eigennet::detect_breaks,     eigennet::recall,
      eigennet::attribute_rows,    eigennet::contrasts::compare_rows,
      eigennet::correlations::fit, eigennet::correlations::transform,
      eigennet::evaluate_cells,    eigennet::make_tracker};
  return &engine;
}
