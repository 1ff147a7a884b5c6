#include "eigennet/joint.hpp"

#include <algorithm>

#include "api/checks.hpp"
#include "api/run.hpp"

namespace eigennet {

JointFit fit_joint(const Problem& problem, const std::vector<double>& features,
                   const JointOptions& options, const Execution& execution) {
  check(problem);
  const Shape shape = problem.shape;
  const Index rank = std::max<Index>(1, static_cast<Index>(features.size()) / problem.rows());
  check_size("features", features.size(), rank * problem.rows());
  check_finite("features", features);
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
  if (const auto& components = options.fixed_components) {
    check(*components);
    require(components->shape.nodes == shape.nodes && components->shape.lags == shape.lags &&
                components->count() == rank,
            "the number of fixed_components", components->count(),
            "that of the features, each of the problem's shape");
    check_size("latent_loadings", options.latent_loadings.size(), hidden * shape.nodes);
    check_finite("latent_loadings", options.latent_loadings);
  } else {
    require(options.latent_loadings.empty(), "the size of latent_loadings",
            static_cast<Index>(options.latent_loadings.size()), "0 without fixed_components");
  }
  check_stopping(options.tol, options.max_iter);
  JointFit fit;
  run(execution, [&](const Engine& engine, Monitor& monitor) {
    fit = engine.joint(problem, features, options, monitor);
  });
  return fit;
}

}  // namespace eigennet
