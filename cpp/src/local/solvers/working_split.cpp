// Splitting on a working set, with an inverse for each target. It serves collinear series whose
// targets cannot share one.
#include <algorithm>
#include <cmath>

#include "local/solvers/working_set.hpp"

namespace eigennet::local {

double WorkingSet::optimality(const Part& part, double alpha) const {
  double worst = 0;
  for (Index g = part.first_group; g < part.last_group; ++g) {
    double size = 0;
    double pull = 0;
    for (Index a = group_starts_[g]; a < group_starts_[g + 1]; ++a) {
      size += x_(members_[a]) * x_(members_[a]);
      pull += gradient_(members_[a]) * gradient_(members_[a]);
    }
    for (Index a = group_starts_[g]; a < group_starts_[g + 1]; ++a) {
      const Index e = members_[a];
      const double excess =
          penalties::subgradient(x_(e), gradient_(e), std::sqrt(size), std::sqrt(pull), alpha);
      worst = std::max(worst, std::abs(excess) * unit_(e));
    }
  }
  return worst;
}

// Returns its steps, and leaves the point as it was if they do not descend.
int WorkingSet::split(const Part& part, double alpha, double tol, int max_steps) {
  const auto own = [&](Vector& all) { return all.segment(part.begin, part.size); };
  const Vector first_x = own(x_);
  const Vector first_gradient = own(gradient_);
  const double before = objective(part, alpha);
  const Index first = owners_[part.begin];
  const Index last = owners_[part.begin + part.size - 1];
  double edges = 0;
  double sizes = 0;
  double curvature = 0;
  const Index members = group_starts_[part.last_group] - group_starts_[part.first_group];
  for (Index a = group_starts_[part.first_group]; a < group_starts_[part.last_group]; ++a) {
    edges += x_(members_[a]) != 0 ? 1 : 0;
    sizes += std::abs(x_(members_[a]));
    curvature += metric_(members_[a]) / real(members);
  }
  const double rho = splitting_stiffness(alpha, sizes / std::max(edges, 1.0), curvature);

  // The gradient is H x - linear. These vectors start at the part's first entry.
  std::vector<Matrix> inverses;
  Vector linear = -first_gradient;
  const auto entries = [&](Vector& some, Index i) {
    return some.segment(nodes_[i].begin - part.begin, nodes_[i].size);
  };
  const auto add_hessian = [&](Index i, VectorOut out) {
    const Node& node = nodes_[i];
    add_ab(out, hessian(node).topLeftCorner(node.size, node.size),
           x_.segment(node.begin, node.size));
  };
  for (Index i = first; i <= last; ++i) {
    monitor_.check();
    Matrix shifted = hessian(nodes_[i]).topLeftCorner(nodes_[i].size, nodes_[i].size);
    shifted.diagonal().array() += rho;
    inverses.push_back(inverse_symmetric(shifted));
    add_hessian(i, entries(linear, i));
  }

  Vector point = first_x - first_gradient.cwiseMax(-alpha).cwiseMin(alpha) / rho;
  Vector pushed(part.size);
  int steps = 0;
  for (bool done = max_steps < 1; !done;) {
    monitor_.check();
    pushed = rho * (2 * own(x_) - point) + linear;
    for (Index i = first; i <= last; ++i) {
      entries(point, i) -= splitting_relaxation * x_.segment(nodes_[i].begin, nodes_[i].size);
      add_atb(entries(point, i), inverses[i - first], entries(pushed, i), splitting_relaxation);
    }
    for (Index g = part.first_group; g < part.last_group; ++g) {
      double squared = 1e-300;
      for (Index a = group_starts_[g]; a < group_starts_[g + 1]; ++a)
        squared += std::pow(point(members_[a] - part.begin), 2);
      const double kept = std::max(1 - alpha / (rho * std::sqrt(squared)), 0.0);
      for (Index a = group_starts_[g]; a < group_starts_[g + 1]; ++a)
        x_(members_[a]) = kept * point(members_[a] - part.begin);
    }
    ++steps;
    if (steps < max_steps && steps % splitting_checks != 0) continue;
    for (Index i = first; i <= last; ++i) {
      auto gradient = gradient_.segment(nodes_[i].begin, nodes_[i].size);
      gradient = -entries(linear, i);
      add_hessian(i, gradient);
    }
    done = steps == max_steps || optimality(part, alpha) <= tol;
  }
  if (!(objective(part, alpha) <= before)) {
    own(x_) = first_x;
    own(gradient_) = first_gradient;
  }
  return steps;
}

}  // namespace eigennet::local
