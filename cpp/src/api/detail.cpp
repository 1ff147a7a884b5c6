#include "eigennet/detail.hpp"

#include "api/checks.hpp"
#include "api/run.hpp"
#include "families/traits.hpp"

namespace eigennet::detail {

std::vector<FamilyTraits> families() {
  std::vector<FamilyTraits> all;
  for (std::uint8_t value = 0; family_traits(Family{value}).name != nullptr; ++value) {
    all.push_back(family_traits(Family{value}));
  }
  return all;
}

void evaluate(const Cells& cells, Quantity quantity, double* out) {
  best_engine().evaluate(cells, quantity, out);
}

Projections project_scores(const Scores& scores, const std::vector<std::vector<double>>& contrasts,
                           const std::vector<ScoreWindow>& windows, double screen,
                           const Execution& execution) {
  require(scores.rows >= 1, "rows", scores.rows, "at least 1");
  const Index nodes = static_cast<Index>(scores.left.size()) / scores.rows;
  const Index columns = static_cast<Index>(scores.right.size()) / scores.rows;
  check_size("tested", scores.tested.size(), nodes * columns);
  check_finite("left", scores.left);
  check_finite("right", scores.right);
  for (const auto& contrast : contrasts) check_finite("contrast", contrast);
  for (const ScoreWindow& window : windows) {
    const auto size = static_cast<Index>(contrasts.at(window.contrast).size());
    require(size >= 2 && window.begin >= 0 && window.begin + size <= scores.rows,
            "a window's begin", window.begin, "such that two or more rows lie inside the series");
  }
  Projections projections;
  run(execution, [&](const Engine& engine, Monitor& monitor) {
    projections = engine.project(scores, contrasts, windows, screen, monitor);
  });
  return projections;
}

Networks select_pooled(const Problem& problem, const PooledMoments& moments,
                       const Networks& components, const JointOptions& options,
                       const Execution& execution) {
  check(problem);
  check(components);
  const Shape shape = problem.shape;
  require(components.shape.nodes == shape.nodes && components.shape.lags == shape.lags,
          "the components' nodes", components.shape.nodes, "the problem's, as must their lags");
  const Index terms = components.count() * shape.columns();
  check_size("gram", moments.gram.size(), terms * terms);
  check_size("pulls", moments.pulls.size(), terms * shape.nodes);
  check_size("squares", moments.squares.size(), shape.nodes);
  for (const auto* sums : {&moments.gram, &moments.pulls, &moments.squares})
    check_finite("moments", *sums);
  require(moments.rows >= 1, "rows", moments.rows, "at least 1");
  Networks chosen;
  run(execution, [&](const Engine& engine, Monitor& monitor) {
    chosen = engine.pool(problem, moments, components, options, monitor);
  });
  return chosen;
}

}  // namespace eigennet::detail
