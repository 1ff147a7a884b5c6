// The regimes as a value that can be kept, and used on other rows.
#pragma once

#include "breaks/reading.hpp"

namespace eigennet {

RegimeModel remember(const Reading& reading, const Visits& visits, const Chain& chain,
                     const Monitor& monitor);

/// Adds a subject's rows to the end of `out`.
void append_rows(const Decoded& decoded, Labelling& out);

Labelling recall(const RegimeModel& model, const Series& series, Monitor& monitor);

}  // namespace eigennet
