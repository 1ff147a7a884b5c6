// What the solvers of one window's problem have in common.
#pragma once

#include <optional>
#include <vector>

#include "local/losses/loss.hpp"
#include "penalties/groups.hpp"
#include "penalties/nuclear.hpp"

namespace eigennet::local {

struct Goal {
  double alpha;
  std::optional<double> latent;
  double tol;
  int max_iter;
};

/// A solver starts from this and leaves its answer here.
struct Iterate {
  Matrix coefs;
  penalties::LowRankMatrix latent;
  Matrix dual;  ///< the penalty's subgradient over alpha, if splitting found the answer
};

struct Outcome {
  double value = 0;  ///< of the Loss
  double optimality = 0;
  int iterations = 0;
};

/// The coefficients that the loss sees: the masked latent part is added to the network.
void combine(const Data& data, const Matrix& coefs, const Matrix& latent, Matrix& out);

/// The rho of a splitting: about the penalty's own curvature, alpha over the size of an edge, but
/// within reach of the loss's mean `curvature`. `edge` is 0 where there is none to go by.
double splitting_stiffness(double alpha, double edge, double curvature);
/// One rho serves all regressors only if they are of about one size.
inline bool suits_splitting(const Data& data) {
  return data.z_scale.maxCoeff() <= 20 * data.z_scale.minCoeff();
}
inline constexpr double splitting_relaxation = 1.7;
inline constexpr int splitting_checks = 5;  ///< iterations between two measures of optimality

/// Measures optimality as eigennet/local.hpp defines it.
class Optimality {
 public:
  struct Candidate {
    penalties::Cell group;
    double gradient;  ///< squared norm; infinite for a group in the network
  };

  explicit Optimality(const Loss& loss);
  /// Of the network, slope and intercept.
  double measure(const Matrix& coefs, const Matrix& gradient, double alpha);
  /// Of a subgradient in the latent part.
  [[nodiscard]] double largest(const Matrix& subgradient) const;
  [[nodiscard]] double unit(penalties::Cell cell) const {
    return per_row_(cell.row) * per_node_(cell.node);
  }

  /// From the last `measure`: the groups that are in the network or close to entering it.
  std::vector<Candidate> candidates;

 private:
  penalties::Groups groups_;
  Vector per_row_, per_node_;
  std::vector<std::int32_t> active_;
  Matrix coef_norms_, gradient_norms_;
};

}  // namespace eigennet::local
