// One target's regression on chosen terms, without shrinkage.
#pragma once

#include "joint/model.hpp"

namespace eigennet::joint {

/// The columns that are always fitted: the latent terms, then a constant if asked and allowed.
Matrix forced_terms(const Model& model, Index node, bool constant);

/// A Gaussian target's weighted products: among its terms and forced columns, and of those with
/// what the intercepts leave of the response.
struct Quadratic {
  std::vector<Index> terms;
  Matrix gram;
  Vector scores;
  double total = 0;  ///< of that remainder with itself

  /// `subset` must be sorted.
  void keep(const std::vector<Index>& subset);
};

/// What the intercepts leave of a Gaussian response.
Vector remainder_of(const Model& model, Index node);
Quadratic quadratic_of(const Model& model, Index node, std::vector<Index> terms);
/// Sets the target's terms and their estimates, and with `whole` the rest of its fit too.
void refit(Model& model, Index node, const Quadratic& quadratic, bool whole);

/// For any family. `terms` must be sorted.
void refit(Model& model, Index node, std::vector<Index> terms);

}  // namespace eigennet::joint
