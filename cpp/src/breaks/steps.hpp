#pragma once

#include <array>
#include <utility>

#include "breaks/kinds.hpp"

namespace eigennet {

/// The usable rows of both sides.
struct Sides {
  Index left, count;

  [[nodiscard]] std::array<std::pair<Index, Index>, 2> parts() const {
    return {{{0, left}, {left, count - left}}};
  }
};

/// Whether the mean of the rows' scores steps between the sides, and how suddenly. A row's score is
/// the outer product of its rows of `a` and `b`.
Change test_scores(const Matrix& a, const Matrix& b, Sides sides);

}  // namespace eigennet
