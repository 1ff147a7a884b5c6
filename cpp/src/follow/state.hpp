// What the follower's parts share: the layout of a row, and the listing of their state.
//
// A row is u = (1, lags, values), standardised: 1 + P + N numbers, where P = N * lags.
#pragma once

#include "follow/tracker.hpp"
#include "linalg/dense.hpp"

namespace eigennet::follow {

/// A limit that nothing reaches. A saved state holds no infinity.
inline constexpr double never = 1e300;

inline Tracker::Span span_of(double& number) { return {&number, 1}; }

template <class Dense>
Tracker::Span span_of(Dense& numbers) {
  return {numbers.data(), numbers.size()};
}

/// Saved followers depend on the order in which parts are listed.
template <class... Parts>
void list_state(Tracker::Spans& spans, Parts&... parts) {
  (spans.push_back(span_of(parts)), ...);
}

}  // namespace eigennet::follow
