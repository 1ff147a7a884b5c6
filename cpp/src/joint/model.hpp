// The state of a joint fit; eigennet/joint.hpp states the model. K is the number of rows, N of
// targets, P of regressors and R of components. The linear predictor is held as
//
//   theta = base + dense_part + sum_r c_r o (centred B_r),
//
// where B_r has the tested edges alone. Regressors are centred on their own trend, so that the
// intercepts and the networks hardly interact.
#pragma once

#include <cmath>
#include <cstdint>
#include <memory>
#include <vector>

#include "joint/segments.hpp"
#include "runtime/monitor.hpp"
#include "stats/pspline.hpp"

namespace eigennet::joint {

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
  Eigen::VectorXf chi_squares;  ///< of every term, given the chosen ones; empty before a search
};

/// What an eigenfeature may do in one regime.
enum class Form : std::uint8_t { spline, constant, zero };

/// How freely the eigenfeatures move.
struct Smoothing {
  std::vector<double> lengths;           ///< in rows; infinite for a level curve
  std::vector<std::vector<Form>> forms;  ///< by regime
};

/// A target's loss near its present fit: derivatives in theta, row by row.
struct Expansion {
  Vector gradient, curvature;
  double loss = 0;
};

/// The share to take of a Newton step that changes theta by `change`, and was made for the
/// curvatures `assumed` in place of the `actual` ones.
double damped_step(Family family, VectorIn change, VectorIn assumed, VectorIn actual);

struct Model {
  Model(const Data& data, Matrix start, JointOptions given, const Monitor& monitor);

  [[nodiscard]] Index rank() const { return features.cols(); }
  /// 1 if the first eigenfeature is a backbone's, and so stays constant.
  [[nodiscard]] Index backbones() const {
    return options.prior.backbone < Prior::absent && !options.fixed_components ? 1 : 0;
  }
  /// How many times an edge's chi-square exceeds the one of independent rows and equal subjects.
  [[nodiscard]] double inflation() const;
  /// Whether it has any, tested or under the ridge.
  [[nodiscard]] bool has_edges(Index component) const;
  /// Whether there are any in a component whose eigenfeature may move.
  [[nodiscard]] bool has_changes() const;
  [[nodiscard]] Index term_count() const { return rank() * data.columns; }
  [[nodiscard]] auto term(Index t) const {
    return features.col(t / data.columns).cwiseProduct(centred.col(t % data.columns));
  }
  /// K x q: the latent basis applied to the regressors that `node` may use.
  [[nodiscard]] Matrix latent_terms(Index node) const;
  /// K x R: each component's terms summed over `regressors`, without their eigenfeature.
  [[nodiscard]] Matrix parts(const Matrix& regressors, const std::vector<Index>& terms,
                             VectorIn coefs) const;
  /// Adds the parts, each times its eigenfeature.
  void add_parts(VectorOut theta, const Matrix& parts) const;
  [[nodiscard]] Vector predictor(Index node) const;
  [[nodiscard]] Matrix predictors() const;
  /// RP x N: the coefficients of all parts together.
  [[nodiscard]] Matrix coefficients() const;
  [[nodiscard]] Expansion expand(Index node, VectorIn theta) const;
  /// The dispersion that a sum of squared Pearson residuals gives after fitting `size` terms.
  [[nodiscard]] double dispersion(Index node, double squares, Index size) const;
  /// How many numbers a target's intercepts and latent part take.
  [[nodiscard]] Index fixed_size() const;
  /// Moves a target's intercepts one Newton step, and updates its dispersion and loss.
  void refresh(Index node);
  void refresh_all();
  /// Takes the eigennetworks of a fit to other rows, and how freely their eigenfeatures move.
  void take_networks(const Model& other);

  const Data& data;
  JointOptions options;
  const Monitor& monitor;
  std::vector<stats::Knots> trend;
  std::shared_ptr<const Matrix> storage;  ///< of `centred`, which a model's copies share
  const Matrix& centred;                  ///< K x P
  /// Not 0 at the rows whose theta is kept up to date: at first, those with any weight. Ridge edges
  /// and deviations are costly, and may be left out at the others.
  Vector predicted;
  Matrix features;     ///< K x R
  Matrix basis;        ///< P x q
  Matrix base;         ///< K x N: the intercepts, and the subjects' deviations
  Matrix ridge_coefs;  ///< of all edges in the first few components; or empty
  Matrix dense_part;   ///< K x N: what those, or else a latent part, add to theta; or empty
  std::vector<Matrix> deviations;  ///< P x N for each subject; or none
  Smoothing smoothing;
  std::vector<Target> targets;
  Vector counts;  ///< of each target's observed rows
  Vector losses;

 private:
  /// The trend x that minimises sum curvature x^2 / 2 + gradient x.
  [[nodiscard]] Vector trend_step(VectorIn gradient, VectorIn curvature) const;

  [[nodiscard]] Matrix detrended_regressors() const;

  Matrix scores_;  ///< centred * basis
  Vector least_dispersion_;
};

}  // namespace eigennet::joint
