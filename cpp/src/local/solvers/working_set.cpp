#include "local/solvers/working_set.hpp"

#include "linalg/kernels.hpp"

namespace eigennet::local {
namespace {

constexpr Index history = 6;               // sweeps that one Anderson extrapolation combines
constexpr int patience = 4 * history - 1;  // sweeps before splitting gets a turn
constexpr int most_splits = 150;

// Buffers only grow, so that a sweep along time soon stops allocating.
void reserve(Vector& buffer, Index size) {
  if (buffer.size() < size) buffer.setZero(size + size / 2);
}

}  // namespace

WorkingSet::WorkingSet(Loss& loss, const Optimality& optimality, const Monitor& monitor)
    : loss_(loss),
      optimality_(optimality),
      monitor_(monitor),
      groups_{loss.data.shape},
      group_x_(groups_.size()),
      group_metric_(groups_.size()) {}

void WorkingSet::lay_out() {
  const Data& data = loss_.data;
  const auto each_cell = [&](penalties::Cell group, const auto& visit) {
    for (Index m = 0; m < groups_.size(); ++m) {
      const penalties::Cell cell = groups_.member(group, m);
      if (data.allows(cell.row, cell.node)) visit(cell);
    }
  };
  nodes_.assign(data.nodes, Node{});
  for (const auto& candidate : optimality_.candidates) {
    each_cell(candidate.group, [&](penalties::Cell cell) { ++nodes_[cell.node].size; });
  }
  rows_.clear();
  owners_.clear();
  Index matrix = 0;
  for (Index i = 0; i < data.nodes; ++i) {
    Node& node = nodes_[i];
    node.begin = count_of(rows_);
    node.matrix = matrix;
    rows_.resize(rows_.size() + node.size);
    for (Index row = data.columns; row < loss_.width(); ++row) {
      if (loss_.allows(row, i)) rows_.push_back(row);
    }
    owners_.resize(rows_.size(), i);
    const Index total = count_of(rows_) - node.begin;
    matrix += total * total;
    node.free = total - node.size;
    node.size = 0;
  }
  entries_ = count_of(rows_);
  group_starts_.resize(optimality_.candidates.size() + 1, 0);
  members_.resize(entries_);
  Index groups = 0, members = 0;
  for (const auto& candidate : optimality_.candidates) {
    each_cell(candidate.group, [&](penalties::Cell cell) {
      Node& node = nodes_[cell.node];
      const Index entry = members_[members++] = node.begin + node.size++;
      rows_[entry] = cell.row;
    });
    group_starts_[++groups] = members;
  }
  reserve(hessians_, matrix);
  for (Vector* buffer : {&start_, &start_gradient_, &x_, &gradient_, &metric_, &unit_}) {
    reserve(*buffer, entries_);
  }
}

Eigen::Map<Matrix> WorkingSet::hessian(const Node& node) {
  return {hessians_.data() + node.matrix, node.size + node.free, node.size + node.free};
}

void WorkingSet::build(const Matrix& coefs, const Matrix& gradient) {
  lay_out();
  for (Index e = 0; e < entries_; ++e) {
    start_(e) = coefs(rows_[e], owners_[e]);
    gradient_(e) = gradient(rows_[e], owners_[e]);
    unit_(e) = optimality_.unit({rows_[e], owners_[e]});
  }
  for (Index i = 0; i < loss_.data.nodes; ++i) {
    monitor_.check();
    const Node& node = nodes_[i];
    if (node.size + node.free > 0) loss_.hessian(i, &rows_[node.begin], hessian(node));
    if (node.free > 0) eliminate(node);
  }
  x_.head(entries_) = start_.head(entries_);
  start_gradient_.head(entries_) = gradient_.head(entries_);
  set_metric();
}

// Leaves the Schur complement on the penalised entries, and what `substitute` needs on the rest.
void WorkingSet::eliminate(const Node& node) {
  auto matrix = hessian(node);
  const Index first_free = node.begin + node.size;
  auto own = matrix.bottomRightCorner(node.free, node.free);
  auto coupling = matrix.bottomLeftCorner(node.free, node.size);
  auto pull = gradient_.segment(first_free, node.free);
  auto jitter = metric_.segment(first_free, node.free);
  for (Index e = 0; e < node.free; ++e) {
    const double scale = loss_.scales(rows_[first_free + e]);
    jitter(e) = 1e-11 * own(e, e) + 1e-13 * scale * scale;
  }
  if (node.free == 1) {  // an intercept alone, by far the commonest case
    own(0, 0) = std::sqrt(std::max(own(0, 0), 0.0) + jitter(0));
    coupling /= own(0, 0);
    pull /= own(0, 0);
    for (Index b = 0; b < node.size; ++b) {
      for (Index a = 0; a < node.size; ++a) matrix(a, b) -= coupling(0, a) * coupling(0, b);
      gradient_(node.begin + b) -= coupling(0, b) * pull(0);
    }
    return;
  }
  factor_ = own;
  cholesky(own, factor_, jitter);
  solve_lower(own, coupling);
  solve_lower(own, pull);
  add_symmetric(matrix.topLeftCorner(node.size, node.size), coupling, coupling, -1);
  for (Index e = 0; e < node.size; ++e) gradient_(node.begin + e) -= coupling.col(e).dot(pull);
}

void WorkingSet::substitute(const Node& node) {
  auto matrix = hessian(node);
  const Index first_free = node.begin + node.size;
  auto x = x_.segment(first_free, node.free);
  x = gradient_.segment(first_free, node.free);
  for (Index e = 0; e < node.size; ++e) {
    x += (x_(node.begin + e) - start_(node.begin + e)) * matrix.col(e).tail(node.free);
  }
  solve_upper(matrix.bottomRightCorner(node.free, node.free), x);
  x = start_.segment(first_free, node.free) - x;
}

// Gershgorin's bound makes a diagonal that lies above each group's block of the Hessian.
void WorkingSet::set_metric() {
  if (groups_.size() == 1) {
    for (const Node& node : nodes_) {
      for (Index e = 0; e < node.size; ++e) {
        const double scale = loss_.scales(rows_[node.begin + e]);
        const double own = hessians_(node.matrix + e * (node.size + node.free + 1));
        metric_(node.begin + e) = std::max(std::abs(own), 1e-12 * scale * scale);
      }
    }
    return;
  }
  for (std::size_t g = 0; g + 1 < group_starts_.size(); ++g) {
    for (Index a = group_starts_[g]; a < group_starts_[g + 1]; ++a) {
      const Index entry = members_[a];
      const Node& node = nodes_[owners_[entry]];
      const double scale = loss_.scales(rows_[entry]);
      double sum = 0;
      for (Index b = group_starts_[g]; b < group_starts_[g + 1]; ++b) {
        if (owners_[members_[b]] != owners_[entry]) continue;
        sum += std::abs(hessian(node)(members_[b] - node.begin, entry - node.begin));
      }
      metric_(entry) = std::max(sum, 1e-12 * scale * scale);
    }
  }
}

// Returns the step, in the units of optimality.
EIGEN_ALWAYS_INLINE double WorkingSet::set(Index entry, double value) {
  const double change = value - x_(entry);
  if (change == 0) return 0;
  x_(entry) = value;
  const Node& node = nodes_[owners_[entry]];
  const double* column =
      hessians_.data() + node.matrix + (entry - node.begin) * (node.size + node.free);
  add_scaled(gradient_.data() + node.begin, column, change, node.size);
  return std::abs(change) * metric_(entry) * unit_(entry);
}

// Returns the largest step.
double WorkingSet::sweep(const Part& part, double alpha) {
  double largest = 0;
  for (Index g = part.first_group; g < part.last_group; ++g) {
    const Index* members = members_.data() + group_starts_[g];
    const Index size = group_starts_[g + 1] - group_starts_[g];
    if (size == 1) {
      const double v = metric_(*members) * x_(*members) - gradient_(*members);
      const double value = (v - std::min(std::max(v, -alpha), alpha)) * (1 / metric_(*members));
      largest = std::max(largest, set(*members, value));
      continue;
    }
    double most = 0;
    for (Index m = 0; m < size; ++m) most = std::max(most, metric_(members[m]));
    for (Index m = 0; m < size; ++m) {
      // An even metric has a closed-form prox, which is worth a somewhat shorter step.
      group_metric_[m] = 2 * metric_(members[m]) > most ? most : metric_(members[m]);
      group_x_[m] = group_metric_[m] * x_(members[m]) - gradient_(members[m]);
    }
    penalties::shrink_group(group_x_.data(), group_metric_.data(), size, alpha);
    for (Index m = 0; m < size; ++m) largest = std::max(largest, set(members[m], group_x_[m]));
  }
  return largest;
}

double WorkingSet::group_norms(Index first_group, Index last_group, const Vector& x) const {
  double sum = 0;
  for (Index g = first_group; g < last_group; ++g) {
    double squared = 0;
    for (Index a = group_starts_[g]; a < group_starts_[g + 1]; ++a) {
      squared += x(members_[a]) * x(members_[a]);
    }
    sum += std::sqrt(squared);
  }
  return sum;
}

double WorkingSet::objective(const Part& part, double alpha) const {
  const auto step = (x_ - start_).segment(part.begin, part.size);
  return step.dot((gradient_ + start_gradient_).segment(part.begin, part.size)) / 2 +
         alpha * group_norms(part.first_group, part.last_group, x_);
}

// Anderson extrapolation, kept only where it descends. The gradient is affine in x, so the same
// combination gives it too.
void WorkingSet::accelerate(const Part& part, double alpha) {
  const auto xs = past_x_.topRows(part.size);
  const auto gradients = past_gradient_.topRows(part.size);
  const Matrix steps = xs.rightCols(history - 1) - xs.leftCols(history - 1);
  Vector mix = solve_symmetric(atb(steps, steps), Vector::Ones(history - 1));
  mix /= mix.sum();
  if (!(mix.cwiseAbs().maxCoeff() < 1e6)) return;

  const double before = objective(part, alpha);
  auto x = x_.segment(part.begin, part.size);
  auto gradient = gradient_.segment(part.begin, part.size);
  for (Index h = 1; h + 1 < history; ++h) {
    x += mix(h - 1) * (xs.col(h) - xs.col(history - 1));
    gradient += mix(h - 1) * (gradients.col(h) - gradients.col(history - 1));
  }
  if (objective(part, alpha) < before) return;
  x = xs.col(history - 1);
  gradient = gradients.col(history - 1);
}

int WorkingSet::descend(const Part& part, double alpha, double tol, int max_sweeps) {
  if (past_x_.rows() < part.size) {
    past_x_.resize(2 * part.size, history);
    past_gradient_.resize(2 * part.size, history);
  }
  // An entry's update costs far more than its multiplications do in a product of matrices.
  const Index owners = loss_.data.undirected() ? loss_.data.nodes : 1;
  const double overhead = groups_.size() == 1 ? 150 : 400;
  const double cost = real(part.size) * (overhead + 6 * real(part.size) / real(owners));
  int sweeps = 1;
  int steps = 0;
  for (; sweep(part, alpha) > tol && sweeps + steps < max_sweeps; ++sweeps) {
    work += cost;
    if (work > budget) break;
    if (sweeps == patience && std::isinf(budget) && suits_splitting(loss_.data))
      steps = split(part, alpha, tol, std::min(most_splits, max_sweeps - sweeps - 1));
    if (sweeps < history || (steps > 0 && sweeps == patience)) continue;
    monitor_.check();
    const Index slot = sweeps % history;
    past_x_.col(slot).head(part.size) = x_.segment(part.begin, part.size);
    past_gradient_.col(slot).head(part.size) = gradient_.segment(part.begin, part.size);
    if (slot == history - 1) accelerate(part, alpha);
  }
  return sweeps + steps;
}

int WorkingSet::minimise(double alpha, double tol, int max_sweeps) {
  const auto& candidates = optimality_.candidates;
  const auto count = count_of(candidates);
  int sweeps = 1;
  if (loss_.data.undirected()) {
    sweeps = descend({0, count, 0, entries_}, alpha, tol, max_sweeps);
  } else {
    for (Index first = 0, last = 0; first < count; first = last) {
      const Index i = candidates[first].group.node;
      while (last < count && candidates[last].group.node == i) ++last;
      const Part part{first, last, nodes_[i].begin, nodes_[i].size};
      sweeps = std::max(sweeps, descend(part, alpha, tol, max_sweeps));
    }
  }
  for (const Node& node : nodes_) {
    if (node.free > 0) substitute(node);
  }
  return sweeps;
}

void WorkingSet::move(Matrix& coefs, double length) const {
  for (Index e = 0; e < entries_; ++e) {
    coefs(rows_[e], owners_[e]) = (1 - length) * start_(e) + length * x_(e);
  }
}

double WorkingSet::norm_change(double length) const {
  const auto count = count_of(group_starts_) - 1;
  return group_norms(0, count, (1 - length) * start_ + length * x_) - group_norms(0, count, start_);
}

}  // namespace eigennet::local
