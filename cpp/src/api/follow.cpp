#include "eigennet/follow.hpp"

#include <algorithm>
#include <cmath>
#include <string>

#include "api/checks.hpp"
#include "api/run.hpp"
#include "eigennet/detail.hpp"
#include "follow/tracker.hpp"

namespace eigennet {
namespace {

// A row costs the square of its entries, for each regime.
constexpr Index most_followed = 1000;
constexpr double state_version = 1;
constexpr Index state_header = 4;

// Each regime as it was at its last row.
FollowModel model_of(const Series& series, const EigenFit& fit) {
  check_size("the fit's regimes", fit.regimes.size(), series.rows());
  check_size("the fit's intercepts", fit.intercepts.size(), series.rows() * series.nodes);
  const Shape shape = fit.components.shape;
  const Index count = *std::max_element(fit.regimes.begin(), fit.regimes.end()) + 1;
  FollowModel model;
  model.lags = shape.lags;
  model.columns = fit.columns;
  model.regimes = fit.regimes;
  model.price = fit.breaks.model.price;
  model.extra = fit.breaks.model.extra;
  model.learns_edges = !fit.masked;
  for (Index g = 0; g < count; ++g) {
    const Index row = std::max<Index>(
        fit.regimes.rend() - std::find(fit.regimes.rbegin(), fit.regimes.rend(), g) - 1, 0);
    const auto network = fit.network(row);
    const auto level = fit.intercepts.begin() + row * series.nodes;
    model.networks.insert(model.networks.end(), network.begin(), network.end());
    model.intercepts.insert(model.intercepts.end(), level, level + series.nodes);
  }
  return model;
}

Series without_outliers(Series series, const std::vector<Index>& cells) {
  for (const Index cell : cells) series.values.at(cell) = NAN;
  return series;
}

void check_row(const Tracker& tracker, const std::vector<double>& row, const RowContext& context) {
  const Index nodes = tracker.shape.nodes;
  check_size("row", row.size(), nodes);
  for (Index j = 0; j < nodes; ++j) {
    const Column& column = tracker.columns[j];
    const double response = (row[j] - column.low) / column.span;
    const bool bounded = column.family == Family::binomial;
    if (std::isinf(row[j]) || (column.family != Family::gaussian && response < 0) ||
        (bounded && response > 1))
      refuse("row[" + std::to_string(j) + "]", row[j],
             "finite and within its family's range, or NaN");
  }
  if (!context.on_predictor.empty()) check_size("on_predictor", context.on_predictor.size(), nodes);
  if (!context.on_regressors.empty())
    check_size("on_regressors", context.on_regressors.size(), nodes * tracker.shape.lags);
  check_finite("on_predictor", context.on_predictor);
  check_finite("on_regressors", context.on_regressors);
}

}  // namespace

Follower::Follower(const Series& fitted, const EigenFit& fit, const FollowOptions& options,
                   const Execution& execution)
    : Follower(without_outliers(fitted, fit.set_aside), model_of(fitted, fit), options, execution) {
}

Follower::Follower(const Series& fitted, const FollowModel& model, const FollowOptions& options,
                   const Execution& execution) {
  check(fitted);
  const Shape shape{fitted.nodes, model.lags};
  check(shape);
  require(fitted.subjects.empty(), "the number of subjects", fitted.subjects.size() + 1, "1");
  require(shape.columns() <= most_followed, "the number of series times their lags",
          shape.columns(), "at most 1000 to be followed");
  require(fitted.rows() > model.lags + 2, "the number of rows", fitted.rows(), "above lags + 2");
  require(options.false_alarm > 0 && options.false_alarm < 1, "false_alarm", options.false_alarm,
          "between 0 and 1");
  require(model.price > 0 && model.extra >= 0, "price", model.price, "above 0");
  const Index count = count_of(model.intercepts) / shape.nodes;
  check_size("columns", model.columns.size(), shape.nodes);
  check_size("regimes", model.regimes.size(), fitted.rows());
  check_size("networks", model.networks.size(), count * shape.size());
  for (const Index g : model.regimes)
    require(g >= 0 && g < count, "an entry of regimes", g, "one of those with intercepts");
  if (!model.on_predictor.empty())
    check_size("on_predictor", model.on_predictor.size(), fitted.rows() * shape.nodes);
  if (!model.on_regressors.empty())
    check_size("on_regressors", model.on_regressors.size(),
               fitted.rows() * shape.nodes * shape.lags);
  check_finite("networks", model.networks);
  check_finite("intercepts", model.intercepts);
  tracker_ = best_engine().tracker(shape, count);
  run_monitored(execution,
                [&](Monitor& monitor) { tracker_->start(fitted, model, options, monitor); });
}

Follower::Follower(const std::vector<double>& state) {
  check_finite("state", state);
  const auto size = static_cast<double>(state.size());
  require(size > state_header && state[0] == state_version, "the size of state", size,
          "that of a follower of this version");
  // A damaged header must not ask for more memory than the state could fill.
  const double width = state[1] * (state[2] + 1);
  require(state[1] >= 1 && state[2] >= 0 && state[3] >= 1 && state[3] * width * width <= size,
          "the size of state", size, "what its header says");
  const Shape shape{static_cast<Index>(state[1]), static_cast<Index>(state[2])};
  tracker_ = best_engine().tracker(shape, static_cast<Index>(state[3]));
  const auto spans = tracker_->spans();
  Index total = state_header + 3 * shape.nodes;
  for (const auto& span : spans) total += span.count;
  check_size("state", state.size(), total);
  auto next = state.begin() + state_header;
  for (Column& column : tracker_->columns) {
    require(next[0] >= 0 && next[0] < static_cast<double>(detail::families().size()), "a family",
            next[0], "a known one");
    column = {static_cast<Family>(next[0]), next[1], next[2]};
    next += 3;
  }
  require(*next >= 0 && *next < 1e18, "the count of rows", *next, "at least 0");
  for (const auto& span : spans) {
    std::copy_n(next, span.count, span.values);
    next += span.count;
  }
}

Follower::Follower(Follower&&) noexcept = default;
Follower& Follower::operator=(Follower&&) noexcept = default;
Follower::~Follower() = default;

const Followed& Follower::update(const std::vector<double>& row, const RowContext& context) {
  check_row(*tracker_, row, context);
  return tracker_->update(row.data(), context);
}

std::vector<double> Follower::network() const { return tracker_->network(); }

std::vector<double> Follower::state() const {
  std::vector<double> state{state_version};
  for (const Index count : {tracker_->shape.nodes, tracker_->shape.lags, tracker_->regimes})
    state.push_back(static_cast<double>(count));
  for (const Column& column : tracker_->columns)
    state.insert(state.end(), {static_cast<double>(column.family), column.low, column.span});
  for (const auto& span : tracker_->spans())
    state.insert(state.end(), span.values, span.values + span.count);
  return state;
}

}  // namespace eigennet
