#include "eigennet/joint.hpp"

#include <algorithm>

#include "api/checks.hpp"
#include "api/run.hpp"

namespace eigennet {
namespace {

void check_joint(const JointOptions& options, const Problem& problem) {
  const Shape shape = problem.shape;
  check_cuts("changepoints", options.changepoints, problem.rows());
  check_cuts("level_shifts", options.level_shifts, problem.rows());
  require(options.false_edge_rate > 0 && options.false_edge_rate < 1, "false_edge_rate",
          options.false_edge_rate, "between 0 and 1");
  require(options.dependence >= 1 && options.dependence < 1e9, "dependence", options.dependence,
          "at least 1 and below 1e9");
  require(options.trend_pieces >= 0 && options.trend_pieces <= problem.rows(), "trend_pieces",
          options.trend_pieces, "between 0 and the number of rows");
  const Index hidden = static_cast<Index>(options.latent_basis.size()) / shape.columns();
  check_size("latent_basis", options.latent_basis.size(), hidden * shape.columns());
  check_finite("latent_basis", options.latent_basis);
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

}  // namespace

JointFit fit_joint(const Problem& problem, const std::vector<double>& features,
                   const JointOptions& options, const Execution& execution) {
  check(problem);
  const Shape shape = problem.shape;
  const Index rank = std::max<Index>(1, static_cast<Index>(features.size()) / problem.rows());
  check_size("features", features.size(), rank * problem.rows());
  check_finite("features", features);
  check_joint(options, problem);
  if (const auto& components = options.fixed_components) {
    check(*components);
    require(components->shape.nodes == shape.nodes && components->shape.lags == shape.lags &&
                components->count() == rank,
            "the number of fixed_components", components->count(),
            "that of the features, each of the problem's shape");
    const Index hidden = static_cast<Index>(options.latent_basis.size()) / shape.columns();
    check_size("latent_loadings", options.latent_loadings.size(), hidden * shape.nodes);
    check_finite("latent_loadings", options.latent_loadings);
  } else {
    require(options.latent_loadings.empty(), "the size of latent_loadings",
            static_cast<Index>(options.latent_loadings.size()), "0 without fixed_components");
  }
  JointFit fit;
  run(execution, [&](const Engine& engine, Monitor& monitor) {
    fit = engine.joint(problem, features, options, monitor);
  });
  return fit;
}

detail::Background detail::study_background(const Problem& problem, const JointOptions& options,
                                            const Execution& execution) {
  check(problem);
  check_joint(options, problem);
  Background found;
  run(execution, [&](const Engine& engine, Monitor& monitor) {
    found = engine.background(problem, options, monitor);
  });
  return found;
}

detail::ChosenFit detail::choose_joint(const Problem& problem, const Background& background,
                                       const JointOptions& options, const Choices& choices,
                                       const Execution& execution) {
  check(problem);
  check_joint(options, problem);
  const Index rank = choices.n_components.value_or(1);
  require(rank >= 1 && rank <= std::min(problem.rows(), problem.shape.size()), "n_components", rank,
          "at least 1, and at most the number of rows and of entries in a network");
  check_size("dispersions", background.dispersions.size(), problem.shape.nodes);
  for (const Fold& fold : background.folds) {
    check_size("a fold", fold.blocks.size(), problem.rows());
    check_size("a fold", fold.keep.size(), problem.rows());
  }
  ChosenFit chosen;
  run(execution, [&](const Engine& engine, Monitor& monitor) {
    chosen = engine.choose(problem, background, options, choices, monitor);
  });
  return chosen;
}

}  // namespace eigennet
