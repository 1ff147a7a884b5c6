#include "eigennet/joint.hpp"

#include <algorithm>

#include "api/checks.hpp"
#include "api/run.hpp"

namespace eigennet {
namespace {

void check_prior(const JointOptions& options, const Problem& problem) {
  const Prior& prior = options.prior;
  for (const double precision : {prior.backbone, prior.change, prior.nodes, prior.subjects})
    require(precision > 1e-100, "a precision of the prior", precision, "above 1e-100");
  const bool plain =
      options.latent_basis.empty() && !options.fixed_components && !options.shrinkage;
  require(!prior.keeps_all() || (plain && problem.shape.columns() <= 2000), "prior", prior.backbone,
          "without a backbone or a change beside a latent part, fixed components, shrinkage or "
          "over 2,000 regressors");
  require(prior.backbone < Prior::absent ||
              !(prior.modes || prior.nodes < Prior::absent || !prior.tested),
          "the prior's backbone", prior.backbone,
          "finite with modes or nodes, or without tested changes");
  const bool gaussian = std::all_of(problem.families.begin(), problem.families.end(),
                                    [](Family family) { return family == Family::gaussian; });
  require(!prior.modes || (gaussian && problem.shape.lags == 0), "lags", problem.shape.lags,
          "0 with the prior's modes, and every family Gaussian");
}

void check_groups(const JointOptions& options, Index rows) {
  const auto& cuts = options.changepoints;
  check_cuts("subjects", options.subjects, rows);
  for (const Index row : options.subjects)
    require(contains(cuts, row), "subjects", row, "among the changepoints");
  check_cuts("switches", options.switches, rows);
  for (const Index row : options.switches)
    require(contains(cuts, row), "switches", row, "among the changepoints");
  if (!options.regimes.empty()) check_size("regimes", options.regimes.size(), count_of(cuts) + 1);
  for (const Index regime : options.regimes)
    require(regime >= 0 && regime < rows, "regimes", regime,
            "from 0, and below the number of rows");
}

}  // namespace

void check(const Problem& problem, const JointOptions& options) {
  check(problem);
  const Shape shape = problem.shape;
  check_cuts("changepoints", options.changepoints, problem.rows());
  check_cuts("level_shifts", options.level_shifts, problem.rows());
  require(options.false_edge_rate > 0 && options.false_edge_rate < 1, "false_edge_rate",
          options.false_edge_rate, "between 0 and 1");
  require(options.dependence >= 1 && options.dependence < 1e9, "dependence", options.dependence,
          "at least 1 and below 1e9");
  require(options.trend_pieces >= 0 && options.trend_pieces <= problem.rows(), "trend_pieces",
          options.trend_pieces, "between 0 and the number of rows");
  const Index hidden = count_of(options.latent_basis) / shape.columns();
  check_size("latent_basis", options.latent_basis.size(), hidden * shape.columns());
  check_finite("latent_basis", options.latent_basis);
  check_prior(options, problem);
  check_groups(options, problem.rows());
  check_stopping(options.tol, options.max_iter);
  require(options.most_components >= 0, "most_components", options.most_components, "at least 0");
  if (const auto& prior = options.shrinkage) {
    require(prior->backbone > 0 && prior->backbone < 1e100, "backbone", prior->backbone,
            "above 0 and below 1e100");
    require(prior->change > 0, "change", prior->change, "above 0");
    require(prior->trust >= 0 && prior->trust <= 1, "trust", prior->trust, "from 0 to 1");
    require(hidden == 0 && !options.fixed_components && shape.columns() <= 2000, "shrinkage",
            prior->backbone, "unset with a latent part, fixed components or over 2,000 regressors");
  }
}

JointFit fit_joint(const Problem& problem, const std::vector<double>& features,
                   const JointOptions& options, const Execution& execution) {
  check(problem, options);
  const Shape shape = problem.shape;
  const Index rank = std::max<Index>(1, count_of(features) / problem.rows());
  check_size("features", features.size(), rank * problem.rows());
  check_finite("features", features);
  if (const auto& components = options.fixed_components) {
    check(*components);
    require(components->shape.nodes == shape.nodes && components->shape.lags == shape.lags &&
                components->count() == rank,
            "the number of fixed_components", components->count(),
            "that of the features, each of the problem's shape");
    const Index hidden = count_of(options.latent_basis) / shape.columns();
    check_size("latent_loadings", options.latent_loadings.size(), hidden * shape.nodes);
    check_finite("latent_loadings", options.latent_loadings);
    const Index regimes = options.regimes.empty()
                              ? count_of(options.changepoints)
                              : *std::max_element(options.regimes.begin(), options.regimes.end());
    if (!options.regime_features.empty())
      check_size("regime_features", options.regime_features.size(), (regimes + 1) * rank);
    check_finite("regime_features", options.regime_features);
  } else {
    require(options.regime_features.empty(), "the size of regime_features",
            count_of(options.regime_features), "0 without fixed_components");
    require(options.latent_loadings.empty(), "the size of latent_loadings",
            count_of(options.latent_loadings), "0 without fixed_components");
  }
  return run(execution, &Engine::joint, problem, features, options);
}

}  // namespace eigennet
