// Known regimes in a subject whose baseline is not known.
#pragma once

#include <array>

#include "breaks/visits.hpp"

namespace eigennet {

/// The subjects' mean baseline, over those that switch: the others' say nothing of the regimes.
std::array<Matrix, 2> usual_baseline(const Cohort& cohort, const Visits& visits);

struct Placed {
  Subject subject;  ///< with the baseline that its visits ask for
  Visits visits;
  Decoded decoded;
  double gain = 0;  ///< over a mixture of the same regimes that never switches
};

class Placer {
 public:
  Placer(const Frame& frame, std::vector<RowSums> regimes, std::array<Matrix, 2> usual,
         Chain chain);

  /// Starts from the usual baseline, and from the subject's own. Only the first can tell which
  /// regime a subject is in if it never leaves it; only the second suits a subject unlike the rest.
  /// One with too few rows for a baseline keeps the usual one.
  [[nodiscard]] Placed place(const Subject& subject, Index number) const;

 private:
  void read(Placed& placed, Index number) const;
  void settle(Placed& placed, Index number) const;

  const Frame& frame_;
  std::vector<RowSums> moments_;
  std::vector<Regime> regimes_;
  std::array<Matrix, 2> usual_;
  Chain chain_;
};

}  // namespace eigennet
