// The quadratic model of a loss on a few groups, minimised by block coordinate descent, and by
// splitting where that is slow. Each target has a small dense Hessian, from which its unpenalised
// coefficients are eliminated.
#pragma once

#include <limits>
#include <vector>

#include "local/solvers/solver.hpp"
#include "runtime/monitor.hpp"

namespace eigennet::local {

class WorkingSet {
 public:
  WorkingSet(Loss& loss, const Optimality& optimality, const Monitor& monitor);

  /// Models the loss around `coefs`, where it was last evaluated, on the optimality's candidates.
  void build(const Matrix& coefs, const Matrix& gradient);
  /// Minimises to within `tol`, and returns the sweeps that the slowest part took.
  int minimise(double alpha, double tol, int max_sweeps);
  /// Writes the point that lies `length` of the way to the minimiser.
  void move(Matrix& coefs, double length) const;
  /// What the group norm gains on the way there.
  [[nodiscard]] double norm_change(double length) const;

  double work = 0;  ///< multiplications so far, roughly, or what takes as long
  double budget = std::numeric_limits<double>::infinity();  ///< `minimise` gives up past this work

 private:
  struct Node {
    Index begin = 0;   ///< of its entries; the penalised ones come first
    Index size = 0;    ///< penalised entries
    Index free = 0;    ///< the others
    Index matrix = 0;  ///< where its Hessian starts
  };
  /// Groups, and their entries, that no other part interacts with.
  struct Part {
    Index first_group, last_group, begin, size;
  };

  void lay_out();
  Eigen::Map<Matrix> hessian(const Node& node);
  void eliminate(const Node& node);
  void substitute(const Node& node);
  void set_metric();
  double sweep(const Part& part, double alpha);
  double set(Index entry, double value);
  [[nodiscard]] double group_norms(Index first_group, Index last_group, const Vector& x) const;
  [[nodiscard]] double objective(const Part& part, double alpha) const;
  void accelerate(const Part& part, double alpha);
  [[nodiscard]] double optimality(const Part& part, double alpha) const;
  int split(const Part& part, double alpha, double tol, int max_steps);
  int descend(const Part& part, double alpha, double tol, int max_sweeps);

  Loss& loss_;
  const Optimality& optimality_;
  const Monitor& monitor_;
  penalties::Groups groups_;
  std::vector<Node> nodes_;
  std::vector<Index> group_starts_, members_;  // the entries of each group
  std::vector<Index> rows_, owners_;           // the cell of each entry
  Index entries_ = 0;
  Vector hessians_, start_, start_gradient_, x_, gradient_, metric_, unit_;
  Matrix past_x_, past_gradient_, factor_;
  std::vector<double> group_x_, group_metric_;
};

}  // namespace eigennet::local
