// The seam between the public functions and the numerics, which are compiled once for each
// instruction set. An engine trusts its arguments: api/ has checked them.
#pragma once

#include <memory>
#include <vector>

#include "changepoint/search.hpp"
#include "eigennet/contrast.hpp"
#include "eigennet/correlations.hpp"
#include "eigennet/detail.hpp"
#include "eigennet/eigennet.hpp"
#include "follow/tracker.hpp"
#include "runtime/monitor.hpp"
#include "selection/nuisance.hpp"

namespace eigennet {

struct Engine {
  std::vector<LocalFit> (*local)(const Problem&, const std::vector<Window>&,
                                 const std::vector<double>& alphas, const LocalOptions&, Monitor&);
  PrincipalFit (*principal)(const Networks&, const PrincipalOptions&, Monitor&);
  JointFit (*joint)(const Problem&, const std::vector<double>& features, const JointOptions&,
                    Monitor&);
  detail::Nuisance (*nuisance)(const Problem&, const JointOptions&, const std::vector<Index>& runs,
                               selection::PriorSearch, Monitor&);
  detail::ModelFit (*choose_and_fit)(const Problem& sample, detail::Nuisance, const Problem& whole,
                                     detail::Nuisance, const detail::Choices&, Monitor&);
  detail::SubjectEffects (*subject_effects)(const Problem&, const JointOptions&,
                                            const std::vector<double>& predictor,
                                            const std::vector<double>& deviations, bool estimate,
                                            Monitor&);
  BreakFit (*breaks)(const Series&, changepoint::Known, const BreakOptions&, Monitor&);
  Labelling (*predict_regimes)(const RegimeModel&, const Series&, Monitor&);
  std::vector<Break> (*attribute)(const Series&, const std::vector<Index>& rows,
                                  const BreakOptions&, Monitor&);
  std::vector<Difference> (*contrast)(const Series&, const std::vector<Index>& sides, Index lags,
                                      Monitor&);
  CorrelationFit (*correlations)(const Series&, const CorrelationOptions&, Monitor&);
  std::vector<double> (*correlation_features)(const CorrelationModel&, const Series&,
                                              const std::vector<Index>& changepoints, Monitor&);
  void (*evaluate)(const detail::Cells&, detail::Quantity, double* out);
  std::unique_ptr<Tracker> (*tracker)(Shape, Index regimes);
  std::vector<Episode> (*episodes)(const Series&, const EpisodeOptions&, Monitor&);
};

}  // namespace eigennet

extern "C" const eigennet::Engine* eigennet_engine_generic();
extern "C" const eigennet::Engine* eigennet_engine_avx2();
