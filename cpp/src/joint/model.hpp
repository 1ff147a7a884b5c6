// The state of a joint fit. Regressors are centred on their own trend, so that the intercepts
// and the networks hardly interact:  theta = base + hidden + sum_r c_r o (centred B_r).
#pragma once

#include <utility>
#include <vector>

#include "eigennet/joint.hpp"
#include "joint/spline.hpp"
#include "losses/data.hpp"
#include "runtime/monitor.hpp"

namespace eigennet {

/// Outside the Gaussian family, a term moves theta by about 4 or less for each of its own standard
/// deviations, and so does a piece of the trend. This weak prior keeps a separated response finite.
inline constexpr double prior_precision = 1.0 / 16;

/// One target's regression. Term r * P + j is regressor j in component r.
struct Target {
  std::vector<Index> terms;
  Vector coefs;
  Vector loadings;    ///< on the latent basis
  Matrix covariance;  ///< of the coefs
  double dispersion = 1;
  Eigen::VectorXf evidence;  ///< for every term, given the chosen ones; empty before a search
};

/// The first row and the length of each stretch in which the intercepts do not jump.
std::vector<std::pair<Index, Index>> level_spans(const JointOptions& options, Index rows);

void load_terms(const Networks& components, std::vector<Target>& targets);

/// A target's loss near its present fit: derivatives in theta, row by row.
struct Expansion {
  Vector first, second;
  double loss = 0;
};

struct Model {
  Model(const Data& data, const std::vector<double>& start, const JointOptions& options,
        const Monitor& monitor);

  [[nodiscard]] Index rank() const { return features.cols(); }
  [[nodiscard]] Index term_count() const { return rank() * data.columns; }
  [[nodiscard]] auto term(Index t) const {
    return features.col(t / data.columns).cwiseProduct(centred.col(t % data.columns));
  }
  /// K x q: the latent basis applied to the regressors that `node` may use.
  [[nodiscard]] Matrix latent_terms(Index node) const;
  /// K x R: each component's terms summed over `regressors`, without their eigenfeature.
  [[nodiscard]] Matrix parts(const Matrix& regressors, const std::vector<Index>& terms,
                             VectorIn coefs) const;
  /// The parts, each times its eigenfeature, summed.
  [[nodiscard]] Vector combined(const Matrix& parts) const;
  [[nodiscard]] Vector predictor(Index node) const;
  [[nodiscard]] Expansion expand(Index node, VectorIn theta) const;
  /// The dispersion that a sum of squared Pearson residuals gives after fitting `size` terms.
  [[nodiscard]] double dispersion(Index node, double squares, Index size) const;
  /// How many numbers a target's intercepts and latent part take.
  [[nodiscard]] Index fixed_size() const;
  /// Moves a target's intercepts one Newton step, and updates its dispersion and loss.
  void refresh(Index node);

  const Data& data;
  const JointOptions& options;
  const Monitor& monitor;
  std::vector<Knots> trend;
  Matrix centred;   ///< K x P
  Matrix features;  ///< K x R
  Matrix basis;     ///< P x q
  Matrix base;      ///< K x N
  Matrix hidden;    ///< K x N; empty without a latent part
  std::vector<Target> targets;
  Vector counts;  ///< of each target's observed rows
  Vector losses;

 private:
  /// The trend x that minimises sum second x^2 / 2 + first x.
  [[nodiscard]] Vector trend_step(VectorIn first, VectorIn second) const;

  Matrix scores_;  ///< centred * basis
  Vector least_dispersion_;
};

}  // namespace eigennet
