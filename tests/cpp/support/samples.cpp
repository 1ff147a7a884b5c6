#include "samples.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

namespace eigennet::test {

double Random::uniform() { return std::ldexp(static_cast<double>(engine_() >> 12) + 0.5, -52); }

double Random::normal() {
  const double radius = std::sqrt(-2 * std::log(uniform()));
  return radius * std::cos(2 * std::acos(-1.0) * uniform());
}

double Random::draw(Family family, double theta) {
  if (family == Family::gaussian) return theta + normal();
  if (family == Family::binomial) return uniform() * (1 + std::exp(-theta)) < 1 ? 1 : 0;
  double count = 0;
  double time = -std::log(uniform());
  while (time < std::exp(theta)) {
    time -= std::log(uniform());
    ++count;
  }
  return count;
}

Problem chain(Shape shape, Index rows, const std::vector<Family>& families) {
  Random random(1);
  const Index nodes = shape.nodes;
  const Index delay = std::min<Index>(shape.lags, 1);
  std::vector<Family> by_node(nodes);
  for (Index i = 0; i < nodes; ++i) by_node[i] = families[i % families.size()];
  Values series(rows * nodes);
  double factor = 0;
  for (Index k = 0; k < rows; ++k) {
    factor = 0.8 * factor + 0.3 * random.normal();
    const double strength = 0.5 + static_cast<double>(k) / static_cast<double>(rows);
    for (Index i = 0; i < nodes; ++i) {
      const double source = k >= delay && i > 0 ? series[(k - delay) * nodes + i - 1] : 0;
      series[k * nodes + i] = random.draw(by_node[i], factor + strength * std::tanh(source - 0.7));
    }
  }
  Problem problem = make_problem(series, shape);
  problem.families = std::move(by_node);
  return problem;
}

Networks compress(Shape shape, const Values& dense) {
  Networks networks;
  networks.shape = shape;
  for (std::size_t first = 0; first < dense.size(); first += shape.size()) {
    for (std::int32_t position = 0; position < shape.size(); ++position) {
      if (dense[first + position] == 0) continue;
      networks.positions.push_back(position);
      networks.values.push_back(dense[first + position]);
    }
    networks.starts.push_back(static_cast<std::int64_t>(networks.values.size()));
  }
  return networks;
}

bool allows(const Problem& problem, Index i, Index j) {
  if (problem.shape.lags == 0 && i == j) return false;
  return problem.mask.empty() || problem.mask[i * problem.shape.columns() + j] != 0;
}

Execution on_threads(int n_jobs, std::function<bool(Index, Index)> progress) {
  Execution execution;
  execution.n_jobs = n_jobs;
  execution.progress = std::move(progress);
  return execution;
}

double dot(const Values& a, const Values& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

double largest_difference(const Values& a, const Values& b) {
  constexpr double infinity = std::numeric_limits<double>::infinity();
  if (a.size() != b.size()) return infinity;
  double largest = 0;
  for (std::size_t e = 0; e < a.size(); ++e) {
    if (std::isnan(a[e] - b[e])) return infinity;
    largest = std::max(largest, std::abs(a[e] - b[e]));
  }
  return largest;
}

}  // namespace eigennet::test
