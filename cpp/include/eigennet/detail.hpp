// Kernels for the Python package's families and pooling. This header is not installed,
// and any release may change it.
#pragma once

#include <cstdint>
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
