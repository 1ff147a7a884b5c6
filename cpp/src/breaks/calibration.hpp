// Whether anything changes: one short search of the series, and the same of its twins.
#pragma once

#include <cstdint>
#include <vector>

#include "breaks/reading.hpp"
#include "breaks/twins.hpp"

namespace eigennet {

struct Verdict {
  double p_value = 1;
  Chance chance;  ///< of one break's gain
};

class Calibration {
 public:
  Calibration(const Reading& reading, std::uint64_t seed);

  /// `cells` are those of `fit_networks`, for one subject: with them, only networks count.
  [[nodiscard]] Verdict test(const Cohort& seen, const std::vector<Index>& cells,
                             const Monitor& monitor);

 private:
  const Frame& frame_;
  Index shortest_;
  std::uint64_t seed_;
  Index length_ = 0;  ///< the most rows of a subject's twin
  double share_ = 0;  ///< of all rows, in a twin
  std::vector<const Table*> tables_;
  std::vector<Twins> twins_;  ///< of `tables_`, made beside the first search
};

}  // namespace eigennet
