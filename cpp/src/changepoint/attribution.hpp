// What changed at a break, from the contrast of its two sides (eigennet/contrast.hpp).
//
// Each block has a family of tests: the level has the means, the noise the residuals' standard
// deviations, the lagged network its edges, and the contemporaneous one the partial correlations;
// without lags, the plain ones too. A block has changed if Simes' test rejects its family.
// A wide table's networks are also tested as a whole, among its leading principal components.
#pragma once

#include <array>
#include <vector>

#include "eigennet/breaks.hpp"
#include "runtime/monitor.hpp"

namespace eigennet::changepoint {

/// Sets the blocks, the movers and the edges of breaks. A side reaches to the next of them, of the
/// `others` or of the subjects' ends. Given each row's regime, the breaks are taken to be real:
/// where no block is clear, the likeliest over all switches between the same two regimes is named.
void attribute(const Series& series, const BreakOptions& options, const std::vector<Break>& others,
               const std::vector<Index>& regimes, std::vector<Break>& breaks,
               const Monitor& monitor);

std::vector<Break> attribute_rows(const Series& series, const std::vector<Index>& rows,
                                  const BreakOptions& options, Monitor& monitor);

}  // namespace eigennet::changepoint
