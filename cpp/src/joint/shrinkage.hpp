// Every edge, shrunk. eigennet/joint.hpp states the prior.
#pragma once

#include <vector>

#include "joint/terms.hpp"

namespace eigennet {

class Shrinker {
 public:
  /// Starts from a fit of chosen edges to the same data, and has at most `most` components.
  /// Of `form`, only the segments and the trend count here.
  Shrinker(const Data& data, const JointFit& sparse, Index most, JointOptions options,
           Shrinkage form, const Monitor& monitor);

  [[nodiscard]] Index rank() const { return model_.rank(); }
  /// K x N values of theta at the posterior mode. It starts from the last one.
  Matrix solve(const Shrinkage& prior);
  /// Of the last solution, with exactly `least` components if it has fewer. Uses up the state.
  JointFit finish(Index least);

 private:
  struct Basis {
    Matrix features;  ///< a constant, then orthogonal changes of mean square 1
    std::vector<double> smoothness;
  };
  static Basis basis_of(const Data& data, const JointFit& sparse, Index most,
                        const std::vector<Index>& steps);

  void prepare(const Shrinkage& prior);
  [[nodiscard]] Matrix precondition(Matrix gradient, const std::vector<Index>& nodes) const;
  void descend(std::vector<Index> nodes, double trust);

  JointOptions options_;
  Basis basis_;
  Model model_;  ///< `hidden` holds the networks' part of theta
  Terms terms_;
  Matrix start_;
  Matrix gram_, inverse_;
  Vector precisions_;  ///< of the terms that may move
  Vector curvatures_;  ///< of each target's loss, for a row of weight 1
  Matrix centre_, coefs_;
};

/// The most terms that can be shrunk together; the cost is their cube.
inline constexpr Index most_shrunk = 2000;

}  // namespace eigennet
