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
