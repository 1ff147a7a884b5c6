// Kernels for the Python package's families, steps and pooling. This header is not installed,
// and any release may change it.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "eigennet/execution.hpp"
#include "eigennet/joint.hpp"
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

struct Fold {
  std::vector<Index> blocks;  ///< K: each held-out row's block, from 0; else -1
  std::vector<double> keep;   ///< K: 0 on those rows and on a gap around them
};

/// What a series does besides changing its network, and the rows that it can spare.
struct Background {
  std::vector<double> row_weights, cell_weights;  ///< the problem's, over the local noise
  Index trend_pieces = 0;
  double dependence = 1;
  std::vector<double> dispersions;  ///< N, under a static fit
  double noise = 0;                 ///< the mean square of its residuals
  std::vector<Fold> folds;
};

Background study_background(const Problem& problem, const JointOptions& options,
                            const Execution& execution = {});

inline constexpr Index most_components = 10;  ///< that are tried

struct Choices {
  std::optional<Index> n_components;
  bool may_shrink = true;
  std::vector<Index> steps;  ///< the changepoints that may start a component, the surest first
  std::optional<double> alpha, bandwidth, latent;  ///< of the local fits that start it
};

struct ChosenFit {
  JointFit fit;
  std::optional<Shrinkage> shrinkage;
  std::vector<double> rank_losses;  ///< for each held-out response, from rank 1
  std::vector<double> held_out;     ///< K x N: theta at each held-out row, fitted without it
};

/// `problem` and `options` have the background's weights, trend and dependence.
ChosenFit choose_joint(const Problem& problem, const Background& background,
                       const JointOptions& options, const Choices& choices,
                       const Execution& execution = {});

/// Weighted sums over many subjects' rows, for Gaussian responses y and terms x = c (x) z.
struct PooledMoments {
  std::vector<double> gram;     ///< RP x RP: x x'
  std::vector<double> pulls;    ///< RP x N: x y'
  std::vector<double> squares;  ///< N: y^2
  double rows = 0;
};

/// The joint fit's step for the eigennetworks, from moments alone and starting at `components`.
/// `problem` gives the shape and the mask; its rows play no part.
Networks select_pooled(const Problem& problem, const PooledMoments& moments,
                       const Networks& components, const JointOptions& options,
                       const Execution& execution = {});

}  // namespace eigennet::detail
