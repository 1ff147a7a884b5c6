#include "families/cells.hpp"

#include <algorithm>

#include "families/family.hpp"

namespace eigennet {
namespace {

Vector evaluate_column(Family family, detail::Quantity quantity, const Vector& at,
                       const Vector& y) {
  Vector losses(at.size());
  Vector first(at.size());
  switch (quantity) {
    case detail::Quantity::mean:  // the derivative of the loss is the mean less the response
      family_losses(family, at, Vector::Zero(at.size()), losses, first);
      return first;
    case detail::Quantity::half_deviance:
      family_losses(family, at, y, losses, first);
      return losses + y.unaryExpr([&](double one) { return family_constant(family, one); });
    case detail::Quantity::variance:
      return at.unaryExpr([&](double mean) { return family_variance(family, mean); });
    case detail::Quantity::link:
      break;
  }
  return at.unaryExpr([&](double mean) { return family_link(family, mean); });
}

}  // namespace

void evaluate_cells(const detail::Cells& cells, detail::Quantity quantity, double* out) {
  constexpr Index strip = 256;  // rows that stay in the cache from one column to the next
  const auto nodes = count_of(cells.families);
  Vector at;
  Vector y;
  for (Index begin = 0; begin < cells.rows; begin += strip) {
    const Index size = std::min(strip, cells.rows - begin);
    at.resize(size);
    y.setZero(size);
    for (Index i = 0; i < nodes; ++i) {
      for (Index k = 0; k < size; ++k) {
        at(k) = cells.values[(begin + k) * nodes + i];
        if (cells.responses != nullptr) y(k) = cells.responses[(begin + k) * nodes + i];
      }
      const Vector column = evaluate_column(cells.families[i], quantity, at, y);
      for (Index k = 0; k < size; ++k) out[(begin + k) * nodes + i] = column(k);
    }
  }
}

}  // namespace eigennet
