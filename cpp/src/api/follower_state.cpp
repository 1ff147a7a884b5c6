#include "api/follower_state.hpp"

#include <algorithm>
#include <cmath>

#include "api/checks.hpp"
#include "api/follower_input.hpp"
#include "api/run.hpp"
#include "eigennet/detail.hpp"

namespace eigennet {
namespace {

constexpr double state_version = 2;
constexpr Index state_header = 4;   // the version, and the numbers of series, lags and regimes
constexpr Index input_entries = 4;  // for each column

using Place = std::vector<double>::const_iterator;

void read_input(Place next, Place end, Tracker& tracker) {
  FollowInput input;
  for (Column& column : tracker.columns) {
    column.guessed = next[0] != 0;
    input.differenced.push_back(next[1] != 0 ? 1 : 0);
    input.last_known.push_back(next[2]);
    input.last.push_back(next[3] != 0 ? next[2] : NAN);
    next += input_entries;
  }
  input.codes.assign(next + 1, end);
  require(*next == real(count_of(input.codes)), "the size of state", *next, "what its header says");
  tracker.input = completed(input, tracker.shape.nodes);
}

}  // namespace

std::vector<double> state_of(Tracker& tracker) {
  std::vector<double> state{state_version, real(tracker.shape.nodes), real(tracker.shape.lags),
                            real(tracker.regimes)};
  for (const Column& column : tracker.columns)
    state.insert(state.end(), {static_cast<double>(column.family), column.low, column.span});
  for (const auto& span : tracker.spans(false))
    state.insert(state.end(), span.values, span.values + span.count);
  const FollowInput& input = tracker.input;
  for (Index j = 0; j < tracker.shape.nodes; ++j) {
    state.insert(state.end(), {tracker.columns[j].guessed ? 1.0 : 0.0, real(input.differenced[j]),
                               input.last_known[j], std::isnan(input.last[j]) ? 0.0 : 1.0});
  }
  state.push_back(real(count_of(input.codes)));
  state.insert(state.end(), input.codes.begin(), input.codes.end());
  return state;
}

std::unique_ptr<Tracker> from_state(const std::vector<double>& state, const FollowInput& input) {
  // It holds values in the data's units, which may be of any size.
  for (const double value : state)
    require(std::isfinite(value), "an entry of state", value, "finite");
  const double size = real(count_of(state));
  require(size > state_header, "the size of state", size, "that of a follower");
  const bool first = state[0] == 1;
  require(first || state[0] == state_version, "the version of state", state[0], "1 or 2");
  // A damaged header must not ask for more memory than the state could fill.
  const double width = state[1] * (state[2] + 1);
  require(state[1] >= 1 && state[2] >= 0 && state[3] >= 1 && state[3] * width * width <= size,
          "the size of state", size, "what its header says");
  const Shape shape{static_cast<Index>(state[1]), static_cast<Index>(state[2])};
  auto tracker = best_engine().tracker(shape, static_cast<Index>(state[3]));
  const auto spans = tracker->spans(first);
  Index total = state_header + 3 * shape.nodes;
  for (const auto& span : spans) total += span.count;
  require(first ? size == real(total) : size > real(total + input_entries * shape.nodes),
          "the size of state", size, "what its header says");
  auto next = state.begin() + state_header;
  for (Column& column : tracker->columns) {
    require(next[0] >= 0 && next[0] < real(count_of(detail::families())), "a family", next[0],
            "a known one");
    // Version 1 does not say whether a family was guessed, and an alarm is safer than a refusal.
    const auto family = static_cast<Family>(next[0]);
    column = {family, next[1], next[2], family == Family::binomial};
    next += 3;
  }
  require(*next >= 0 && *next < 1e18, "the count of rows", *next, "at least 0");
  for (const auto& span : spans) {
    std::copy_n(next, span.count, span.values);
    next += span.count;
  }
  if (first) {
    tracker->input = completed(input, shape.nodes);
    tracker->upgrade();
  } else {
    read_input(next, state.end(), *tracker);
  }
  return tracker;
}

}  // namespace eigennet
