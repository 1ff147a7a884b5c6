// A sparse stack of networks X, on the groups that occur in it. Its columns are ordered group
// by group. Factors are held with the components down the rows: C is R x K and B is R x columns.
#pragma once

#include <vector>

#include "linalg/dense.hpp"
#include "runtime/monitor.hpp"

namespace eigennet::factorisation {

class Stack {
 public:
  Stack(const Networks& networks, const Monitor& monitor);

  [[nodiscard]] Index rows() const { return networks_.count(); }
  [[nodiscard]] Index columns() const { return count_of(positions); }
  /// B X' and C X.
  [[nodiscard]] Matrix onto_rows(const Matrix& components) const;
  [[nodiscard]] Matrix onto_columns(const Matrix& features) const;

  std::vector<std::int32_t> positions;  ///< of each column in a network
  std::vector<Index> group_starts;      ///< the first column of each group, then the end
  double squared_norm = 0;

 private:
  const Networks& networks_;
  const Monitor& monitor_;
  std::vector<std::int32_t> columns_;  ///< of each stored entry
};

}  // namespace eigennet::factorisation
