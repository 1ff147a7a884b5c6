// The joint fit: eigennetworks B_r and eigenfeatures c_k fitted to the data,
//
//   theta_k = b_k + (J o (sum_r c_kr B_r + U_s + L)) z_k,
//
// where J is the mask, U_s the deviation of row k's subject and L the latent part.
//
// It alternates two steps. Given the eigenfeatures, edges are chosen by stepwise tests and fitted
// without shrinkage, beside whatever else the prior allows. Given the eigennetworks, the
// eigenfeatures are a penalised spline inside each segment, about a level that the visits to a
// regime share. Edges and smoothness are fixed after a few rounds; the fit then stops when a round
// changes the mean loss of a response, in units of its noise, by at most `tol`.
#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <vector>

#include "eigennet/execution.hpp"
#include "eigennet/problem.hpp"

namespace eigennet {

/// Ridge (Gaussian) priors on what a network may have besides its few tested edges. Each number is
/// a precision, counted in rows of data; an infinite one leaves its part out. `nodes`, `modes` and
/// `tested = false` need a `backbone`. A `backbone` or `change` takes at most 2,000 regressors, and
/// no latent part, fixed components or `Shrinkage`.
struct Prior {
  static constexpr double absent = std::numeric_limits<double>::infinity();

  /// Every edge of one eigennetwork, whose eigenfeature is constant. The others are then changes.
  double backbone = absent;
  double change = absent;  ///< every edge of the other eigennetworks
  /// In place of `change`, for the few targets whose edges change far more than the others'.
  double nodes = absent;
  /// Adds the change among the leading principal components, to an undirected Gaussian network.
  bool modes = false;
  bool tested = true;  ///< false gives tested edges to a backbone alone, and none to its changes
  double subjects = absent;  ///< every edge of each subject's own deviation
  /// Centres the shared parts on a draw from the prior, so that a bootstrap shows their bias too.
  std::optional<std::uint64_t> draw;
  bool by_regime = false;  ///< gives each eigenfeature one value in each regime

  [[nodiscard]] bool keeps_all() const { return backbone < absent || change < absent; }
  [[nodiscard]] bool keeps_changes() const { return change < absent || nodes < absent; }
};

/// A second fit in which every edge is present. The eigenfeatures become a constant, for a
/// backbone, and orthogonal changes of mean square 1. Each entry of their eigennetworks is normal
/// about `trust` times what the chosen edges give, with the precision of so many rows.
struct Shrinkage {
  double backbone = 1;
  double change = std::numeric_limits<double>::infinity();
  double trust = 1;
  bool segments = false;  ///< adds a change for each segment, as far as `most_components` allows
  bool trend = true;      ///< false keeps the intercepts level, whatever `trend_pieces` is
};

struct JointOptions {
  /// The first rows of new segments. Eigenfeatures and intercepts may jump there.
  std::vector<Index> changepoints;
  /// Further rows at which only the intercepts may jump.
  std::vector<Index> level_shifts;
  /// About this share of the chosen edges may be false.
  double false_edge_rate = 0.03;
  /// How many rows carry the information of one independent row. It makes every test stricter.
  double dependence = 1;
  /// Intercepts are piecewise linear in time with about this many pieces in all.
  /// 0 keeps them level inside each segment.
  Index trend_pieces = 0;
  /// q rows of P entries that span the rows of the latent part L, which is constant in time.
  std::vector<double> latent_basis;
  /// Keeps the eigenfeatures as given: a column of ones fits one static network.
  bool fixed_features = false;
  /// Keeps these eigennetworks, with `latent_loadings` (q x N), and fits the rest to new rows.
  std::optional<Networks> fixed_components;
  std::vector<double> latent_loadings;
  double tol = 1e-4;
  int max_iter = 100;
  /// Ends with the posterior mode under this prior, at the eigenfeatures found. It takes no latent
  /// part, no fixed components and at most 2,000 regressors.
  std::optional<Shrinkage> shrinkage;
  /// After shrinkage, which may need one more for its backbone; 0 keeps their number.
  Index most_components = 0;
  Prior prior{};
  /// The first rows of the subjects after the first. They must be among the `changepoints`.
  std::vector<Index> subjects{};
  /// Each segment's regime, from 0; or empty, to give each segment its own.
  std::vector<Index> regimes{};
  /// With `fixed_components`: regimes x R eigenfeatures that hold unless the rows say otherwise.
  std::vector<double> regime_features{};
  bool replicate = false;  ///< also fits two halves of the rows, for `JointFit::replication`
  /// Those of the `changepoints` at which only the regime is known to switch. The intercepts
  /// run on across them, and so do the eigenfeatures unless the prior is `by_regime`.
  std::vector<Index> switches{};
};

/// Unless a factor was fixed, components are ordered and scaled as in PrincipalFit.
struct JointFit {
  Networks components;
  std::vector<double> features;         ///< K x R
  std::vector<double> intercepts;       ///< K x N
  std::vector<double> latent_loadings;  ///< q x N; L = latent_loadings' latent_basis
  std::vector<double> predictor;        ///< K x N values of theta, also at rows of weight 0
  /// For each component, the time over which its eigenfeature is smoothed; infinite if it is
  /// level in every segment.
  std::vector<double> smoothness;
  int iterations = 0;
  bool converged = false;
  /// Targets that have as many terms as one may choose, and so may lack edges: 100 over all
  /// components, or a quarter of the target's rows if that is fewer.
  std::vector<Index> capped;
  /// For each of `components.values`, that its true value is not 0; where every edge is kept, that
  /// it differs from the many weak ones. Empty for fixed components.
  std::vector<double> probabilities;
  /// Subjects x N x P, which `predictor` includes; empty if the prior has none.
  std::vector<double> deviations{};
  /// With `replicate`: for each component, the uncentred correlation of its standardised estimates
  /// from two halves of the rows. Each half fits its own eigenfeatures from the start that was
  /// given.
  std::vector<double> replication{};
};

/// Starts from the row-major K x R `features`, such as those of a PrincipalFit.
JointFit fit_joint(const Problem& problem, const std::vector<double>& features,
                   const JointOptions& options = {}, const Execution& execution = {});

}  // namespace eigennet
