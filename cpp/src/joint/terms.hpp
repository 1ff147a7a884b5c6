// Products with the K x RP matrix of all terms, which is never formed.
#pragma once

#include <utility>
#include <vector>

#include "joint/model.hpp"

namespace eigennet::joint {

/// Inside a segment many eigenfeatures are level or absent, so that fewer curves span them there.
/// The work grows with those curves alone, and with the rows that the model predicts. Holds the
/// eigenfeatures as they are when it is made.
class Terms {
 public:
  explicit Terms(const Model& model);

  /// K x n, from n columns of coefficients for the first few components.
  [[nodiscard]] Matrix times(MatrixIn coefs) const;
  /// The inner products of the first `rank` components' terms with each column of `values`.
  [[nodiscard]] Matrix products(MatrixIn values, Index rank) const;
  /// The products of all terms with each other, under the row weights.
  [[nodiscard]] Matrix gram() const;

 private:
  /// There, the eigenfeatures are curves * mix. Eigenfeature r needs the first needed[r] curves.
  struct Stretch {
    Index begin;
    Matrix curves, mix;
    std::vector<Index> needed;
    std::vector<std::pair<Index, Index>> pieces;  ///< first rows within it, and sizes
  };

  const Model& model_;
  std::vector<Stretch> stretches_;
};

/// P x P: the columns' products with each other, under weights of any sign.
Matrix weighted_gram(MatrixIn rows, VectorIn weights, const Monitor& monitor);

/// How many rows a product takes at a time, so that its temporaries stay in cache.
inline constexpr Index rows_together = 256;

}  // namespace eigennet::joint
