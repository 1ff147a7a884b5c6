#include "engine.hpp"

#include "changepoint/attribution.hpp"
#include "changepoint/regime_model.hpp"
#include "changepoint/search.hpp"
#include "contrast/comparison.hpp"
#include "correlations/fit.hpp"
#include "factorisation/ipalm.hpp"
#include "families/cells.hpp"
#include "follow/episodes.hpp"
#include "follow/following.hpp"
#include "joint/alternation.hpp"
#include "joint/subject_effects.hpp"
#include "local/sweep.hpp"
#include "selection/choice.hpp"
#include "selection/nuisance.hpp"

extern "C" const eigennet::Engine* EIGENNET_ENGINE() {
  using namespace eigennet;
  static constexpr Engine engine{local::sweep_windows,
                                 factorisation::run_ipalm,
                                 joint::fit_from_features,
                                 selection::estimate_nuisance,
                                 selection::choose_and_fit,
                                 joint::subject_effects,
                                 changepoint::search,
                                 changepoint::predict,
                                 changepoint::attribute_rows,
                                 contrasts::compare_rows,
                                 correlations::fit,
                                 correlations::transform,
                                 evaluate_cells,
                                 follow::make_tracker,
                                 follow::episodes_of};
  return &engine;
}
