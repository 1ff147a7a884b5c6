// Kernels for the Python package's families and steps. This header is not installed,
// and any release may change it.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <utility>
#include <vector>

#include "eigennet/breaks.hpp"
#include "eigennet/execution.hpp"
#include "eigennet/joint.hpp"
#include "eigennet/local.hpp"
#include "eigennet/problem.hpp"

namespace eigennet::detail {

struct FamilyTraits {
  const char* name = nullptr;
  const char* range = nullptr;  ///< in words
  double lowest = 0, highest = 0;
  double least_dispersion = 0, most_dispersion = 0;
  /// The joint fit's floor on the loss's curvature, as a share of the variance at the mean.
  double least_curvature = 0;
  double information = 0;  ///< of one response, beside a Gaussian one
};

/// Every family's, in the order of the enum.
std::vector<FamilyTraits> families();

/// The mean and the half deviance are functions of theta; the others of the mean.
enum class Quantity : std::uint8_t { mean, half_deviance, variance, link };

/// Row-major tables with a column for each of `families`.
struct Cells {
  std::vector<Family> families;
  Index rows = 0;
  const double* values = nullptr;
  const double* responses = nullptr;  ///< for the half deviance
};

void evaluate(const Cells& cells, Quantity quantity, double* out);

/// Whether the losses of held-out blocks fall by more than so many standard errors.
bool clearly_better(const std::vector<double>& candidate, const std::vector<double>& incumbent,
                    double errors);

/// Fits take the subjects in the order of these hashes. The first does not depend on a subject's
/// units; the second, of its very values, only breaks ties.
using SubjectKey = std::pair<std::uint64_t, std::uint64_t>;
std::vector<SubjectKey> subject_keys(const Series& series);

/// Whether these are whole numbers within a range of 100, but for a few; NaN is passed over. All
/// subjects answer on such a scale in the same units, so none is rescaled.
bool is_rating_scale(std::vector<double> column);

/// A doubtful value recurs far from all others, and is kept: it may be a code or a state.
enum class CellStatus : std::uint8_t { ordinary, doubtful, outlier, code };

/// Judges each cell, by its family and after what known drivers have `explained` of it. `families`
/// and `explained` may be empty.
std::vector<CellStatus> screen(const Series& series, const std::vector<Family>& families,
                               const std::vector<double>& explained);

/// With stand-ins for the missing cells: the column's local mean and, for a `directed` fit, what
/// its last value still predicts. One made from the response would invent an edge to it, and
/// flatter a score. So no other column is used and, for a directed fit, no later row.
std::vector<double> filled(const Series& series, bool directed, const std::vector<double>& means);

struct Fold {
  std::vector<Index> blocks;  ///< K: each held-out row's block, from 0; else -1
  std::vector<double> keep;   ///< K: 0 on those rows and on a gap around them
};

/// Windows to be fitted under other weights of the rows than the problem's.
struct Training {
  std::vector<double> row_weights;
  std::vector<Window> windows;
};

/// `fit_local_path` for each. They run side by side, since one may have too few windows to share.
std::vector<std::vector<LocalFit>> fit_local_folds(const Problem& problem,
                                                   const std::vector<Training>& folds,
                                                   const std::vector<double>& alphas,
                                                   const LocalOptions& options,
                                                   const Execution& execution = {});

/// The nuisance parameters of a joint fit, as fits of one constant network estimate them.
struct Nuisance {
  std::vector<Index> rows;  ///< of the problem, on which they were estimated; K of them below
  JointOptions options;     ///< with the level shifts, trend, dependence and prior
  std::vector<double> row_weights, cell_weights;  ///< the problem's, over the local noise variance
  std::vector<double> dispersions;                ///< N
  double noise = 0;                               ///< the mean square of the residuals
  std::vector<Fold> folds;                        ///< for local fits; none if no row can be spared
  std::vector<double> held_out;  ///< K x N: theta at the folds' rows, fitted without them
};

/// `runs` are the first rows of those after the first. `may_shrink` allows a ridge on every edge.
Nuisance estimate_nuisance(const Problem& problem, const JointOptions& options,
                           const std::vector<Index>& runs, bool may_shrink,
                           const Execution& execution = {});

inline constexpr Index most_components = 10;  ///< that are tried

struct Choices {
  bool may_shrink = true;  ///< false allows only tested edges, and subjects' deviations
  std::optional<Index> n_components;
  /// Gives `JointOptions::latent_basis`, once the nuisance parameters are known.
  std::function<std::vector<double>(const Nuisance&)> latent_basis{};
};

/// What is each subject's own; joint/subject_effects.hpp has the model.
struct SubjectEffects {
  double precision = Prior::absent;  ///< of the deviations' prior, in rows
  std::vector<double> deviations;    ///< subjects x N x P; empty if the precision is infinite
  std::vector<double> level_change;  ///< K x N, by which those move the intercepts
  std::vector<double> unshrunk;      ///< subjects x N x P deviations, for tests between subjects
  std::vector<double> spreads;       ///< the root mean square of each one's centred regressors
  std::vector<Index> rows;           ///< that each has in use
};

/// Of a joint fit with this `predictor` and these `deviations`, which may be empty.
SubjectEffects subject_effects(const Problem& problem, const JointOptions& options,
                               const std::vector<double>& predictor,
                               const std::vector<double>& deviations, bool estimate_precision,
                               const Execution& execution = {});

struct ModelFit {
  JointFit fit;                     ///< unless their number is given, empty components are dropped
  Nuisance sample;                  ///< of the rows on which the model was chosen
  Nuisance whole;                   ///< of all rows, with the chosen prior
  std::vector<double> rank_losses;  ///< the mean held-out loss, from rank 1; empty if it is given
  std::vector<double> held_out;     ///< as in `sample`, of the chosen model
  SubjectEffects subjects;          ///< empty for one recording
};

/// The default fit, once the breaks are known. `options` has them, and the subjects.
ModelFit fit_model(const Problem& problem, const JointOptions& options,
                   const std::vector<Index>& runs, const Choices& choices,
                   const Execution& execution = {});

}  // namespace eigennet::detail
