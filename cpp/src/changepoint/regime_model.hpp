// The regimes as a value that can be saved, and applied to other rows.
#pragma once

#include "changepoint/search_data.hpp"

namespace eigennet::changepoint {

RegimeModel export_model(const SearchData& data, const Visits& visits, const Chain& chain,
                         const Monitor& monitor);

/// Adds a subject's rows to the end of `out`.
void append_rows(const Decoded& decoded, Labelling& out);

Labelling predict(const RegimeModel& model, const Series& series, Monitor& monitor);

}  // namespace eigennet::changepoint
