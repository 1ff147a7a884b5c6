// Decodes known regimes in a subject whose baseline is not known, by alternating the two.
#pragma once

#include <array>

#include "changepoint/visits.hpp"

namespace eigennet::changepoint {

/// The mean baseline of the subjects who switch. Another's cannot be told from its one regime.
std::array<Matrix, 2> usual_baseline(const Cohort& cohort, const Visits& visits);

struct DecodedSubject {
  Subject subject;  ///< with the baseline that its visits imply
  Visits visits;
  Decoded decoded;
  double gain = 0;  ///< in log-likelihood, over a mixture of the same regimes that never switches
};

class SubjectDecoder {
 public:
  SubjectDecoder(const Config& config, std::vector<CrossProducts> regimes,
                 std::array<Matrix, 2> usual, Chain chain);

  /// Takes the better of two starts: the usual baseline, and the subject's own. Only the first can
  /// tell the regime of a subject who never leaves it, and only the second suits an unusual
  /// subject. One with too few rows for a baseline keeps the usual one.
  [[nodiscard]] DecodedSubject fit(const Subject& subject, Index number) const;

 private:
  void decode_rows(DecodedSubject& one, Index number) const;
  void alternate(DecodedSubject& one, Index number) const;

  const Config& config_;
  std::vector<CrossProducts> moments_;
  std::vector<Regime> regimes_;
  std::array<Matrix, 2> usual_;
  Chain chain_;
};

}  // namespace eigennet::changepoint
