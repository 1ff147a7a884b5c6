// Surrogate series that are like a table but constant: one stable vector autoregression, driven by
// the table's own residual rows in random order.
#pragma once

#include "stats/var_process.hpp"
#include "tables/table.hpp"

namespace eigennet::tables {

class Surrogates {
 public:
  /// `lagged` says whether the test fits lags, and so takes up the series' memory itself. The table
  /// must have been through `measure_steps`, and must outlive this.
  Surrogates(const Table& table, bool lagged);
  /// At most so many rows.
  [[nodiscard]] Table draw(Random random, Index rows) const;

 private:
  const Table* table_;
  stats::VarProcess process_;
};

}  // namespace eigennet::tables
