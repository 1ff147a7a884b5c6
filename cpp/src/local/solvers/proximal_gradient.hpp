// Accelerated proximal gradient (FISTA) with backtracking and restarts. It solves every form of
// the local problem, and is the paper's algorithm 1.
#pragma once

#include "local/solvers/solver.hpp"
#include "runtime/monitor.hpp"

namespace eigennet::local {

class ProximalGradient {
 public:
  ProximalGradient(Loss& loss, const Monitor& monitor);
  Outcome solve(const Goal& goal, Iterate& iterate);

 private:
  /// A point with the loss and gradient there.
  struct Point {
    Iterate at;
    Matrix gradient;
    double value = 0;
  };

  void evaluate(Point& point);
  void update_metric();
  bool step(const Goal& goal, bool exact);
  void extrapolate(double inertia);

  Loss& loss_;
  const Monitor& monitor_;
  penalties::Groups groups_;
  Optimality optimality_;
  penalties::Thresholder thresholder_;
  /// Steps are 1 / (stiffness * metric): the Hessian's diagonal times a factor that backtracks.
  Matrix metric_;
  double latent_metric_ = 1;
  double stiffness_ = 1;
  Point current_, ahead_, next_;
  Matrix work_;
};

}  // namespace eigennet::local
