#include "eigennet/follow.hpp"

#include <algorithm>
#include <cmath>
#include <string>

#include "api/checks.hpp"
#include "api/follower_input.hpp"
#include "api/follower_state.hpp"
#include "api/run.hpp"
#include "follow/tracker.hpp"

namespace eigennet {
namespace {

// A row costs the square of its entries, for each regime.
constexpr Index most_followed = 1000;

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
  model.given = series.values;
  model.set_aside = fit.set_aside;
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

bool is_refused(const Column& column, double given, double value) {
  return std::isinf(given) || std::isinf(value) || !(column.guessed || is_in_family(column, value));
}

void check_context(const Tracker& tracker, const RowContext& context) {
  const Index nodes = tracker.shape.nodes;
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
  const Series arrived = as_arrived(fitted, model, tracker_->input);
  run_monitored(execution, [&](Monitor& monitor) {
    tracker_->start(fitted, arrived, model, options, monitor);
  });
}

Follower::Follower(const std::vector<double>& state, const FollowInput& input)
    : tracker_(from_state(state, input)) {}

Follower::Follower(Follower&&) noexcept = default;
Follower& Follower::operator=(Follower&&) noexcept = default;
Follower::~Follower() = default;

const Followed& Follower::update(const std::vector<double>& row, const RowContext& context) {
  const Index nodes = tracker_->shape.nodes;
  check_size("row", row.size(), nodes);
  check_context(*tracker_, context);
  if (const auto j = first_refused(row, {context.new_run ? std::uint8_t{1} : std::uint8_t{0}}))
    refuse("row[" + std::to_string(*j) + "]", row[*j],
           "finite and within its family's range, or NaN");
  FollowInput& input = tracker_->input;
  const std::vector<double> levels = input.last_known;
  Followed& out = tracker_->update(prepared(row, context.new_run, input).data(), context);
  for (Index j = 0; j < nodes; ++j) out.predicted[j] += input.differenced[j] != 0 ? levels[j] : 0;
  return out;
}

std::optional<Index> Follower::first_refused(const std::vector<double>& rows,
                                             const std::vector<std::uint8_t>& new_runs) const {
  const Index nodes = tracker_->shape.nodes;
  check_size("rows", rows.size(), count_of(new_runs) * nodes);
  FollowInput input = tracker_->input;
  for (Index k = 0; k < count_of(new_runs); ++k) {
    const auto row = rows.begin() + k * nodes;
    const auto values = prepared({row, row + nodes}, new_runs[k] != 0, input);
    for (Index j = 0; j < nodes; ++j) {
      if (is_refused(tracker_->columns[j], row[j], values[j])) return k * nodes + j;
    }
  }
  return std::nullopt;
}

void Follower::accept() { tracker_->accept(); }

std::vector<double> Follower::network() const { return tracker_->network(); }

std::vector<double> Follower::state() const { return state_of(*tracker_); }

std::vector<Episode> find_episodes(const Series& series, const EpisodeOptions& options,
                                   const Execution& execution) {
  check(series);
  check(Shape{series.nodes, options.lags});
  require(options.false_alarm > 0 && options.false_alarm < 1, "false_alarm", options.false_alarm,
          "between 0 and 1");
  if (!options.differenced.empty())
    check_size("differenced", options.differenced.size(), series.nodes);
  return run(execution, &Engine::episodes, series, options);
}

}  // namespace eigennet
