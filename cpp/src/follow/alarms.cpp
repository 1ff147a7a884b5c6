#include "follow/alarms.hpp"

#include <algorithm>

#include "follow/alarm_attribution.hpp"

namespace eigennet::follow {
namespace {

constexpr Index recent_rows = 100;

}  // namespace

Alarms::Alarms(Index nodes, Index columns)
    : recent(Matrix::Zero(1 + columns + nodes, recent_rows)),
      error_chart(nodes, columns),
      sensors(nodes),
      errors_(Vector::Zero(nodes)),
      recent_errors_(Matrix::Zero(nodes, recent_rows)),
      window_(nodes),
      incident_(nodes),
      second_(nodes),
      relearning_(nodes, columns) {}

bool Alarms::add_errors(VectorIn u, VectorIn lag_variances, VectorIn missing) {
  errors_ = error_chart.errors(u, lag_variances, missing) / std::sqrt(relearning_.error_margin());
  if (relearning_.is_blind()) {
    errors_.setZero();
    error_chart.restart();
  }
  window_.add(errors_);
  return relearning_.is_blind() || error_chart.parts(window_).sum() > 1;
}

Vector Alarms::contributions(const ControlChart& chart) {
  const ControlChart::Sizes sizes = chart.sizes() / relearning_.control_margin();
  Index size = 0;
  const double share = sizes.cwiseQuotient(limits.alarm).maxCoeff(&size);
  const bool calm = (sizes.array() <= limits.calm.array() + 1e-9).all();
  lingers = share > 1 || (lingers > 0 && !calm) ? 1 : 0;

  Vector parts = error_chart.parts(window_), faults(parts.size());
  for (Index i = 0; i < faults.size(); ++i) faults(i) = sensors.score(i);
  // Normal rows bring a control chart near its limit, so below that its size says little.
  const double score = std::max({parts.sum(), faults.maxCoeff(), share > 1 ? share : 0});
  if (parts.sum() <= 1 && score > 1) parts = faults.maxCoeff() > 1 ? faults : chart.parts(size);
  parts.array() += 1e-300;
  return parts / parts.sum() * score;
}

std::optional<Alarm> Alarms::sensor_alarm() const {
  std::optional<Alarm> alarm;
  const auto row = static_cast<Index>(count);
  for (Index i = 0; i < errors_.size(); ++i) {
    const SensorFault fault = sensors.fault(i);
    const Index since = std::max<Index>(row + 1 - sensors.length(i), 0);
    const bool reported = incident_.is_open() && (real(since) <= last_alarm_ || sensors.recurs(i) ||
                                                  count - last_alarm_ < Incident::quiet_rows);
    if (fault == SensorFault::none || reported) continue;
    const Block block = fault == SensorFault::out_of_range ? Block::level : Block::noise;
    if (!alarm) alarm = Alarm{row, std::max(since, row + 1 - recent_rows), block, {}, fault};
    if (alarm->fault == fault) alarm->movers.push_back({i, block, 0});
  }
  return alarm;
}

Matrix Alarms::rows_from(const Matrix& ring, double first) const {
  const auto row = static_cast<Index>(count);
  const double wanted = std::clamp(count + 1 - first, 1.0, std::min(count + 1, real(recent_rows)));
  Matrix rows(ring.rows(), static_cast<Index>(wanted));
  for (Index k = 0; k < rows.cols(); ++k)
    rows.col(k) = ring.col((row + 1 - rows.cols() + k) % recent_rows);
  return rows;
}

Alarm Alarms::explain(const std::vector<Reference>& references, bool second) const {
  const auto row = static_cast<Index>(count);
  const double first = second ? last_alarm_ + 1 : settled_;
  const Matrix rows = rows_from(recent, first);
  if (!second && error_chart.parts(window_).sum() <= 1)
    return attribute_change(references, rows, row);
  Matrix errors = rows_from(recent_errors_, first);
  if (second) errors = second_.scores(errors);
  return attribute_errors(errors.rightCols(error_chart.unusual_rows(errors)), references, rows,
                          row);
}

void Alarms::judge(VectorIn u, Index regime, const ControlChart& chart,
                   std::vector<Reference>& references, Followed& out) {
  const auto row = static_cast<Index>(count);
  const bool usable = u(0) > 0;
  recent.col(row % recent_rows) = u;
  if (!usable) {
    errors_.setZero();
    error_chart.restart();
    window_.add(errors_);
  }
  recent_errors_.col(row % recent_rows) = errors_;
  const Vector parts = contributions(chart);
  out.score = parts.sum();
  out.contributions.assign(parts.begin(), parts.end());

  const bool open = incident_.is_open();
  const bool again = open && usable && second_.add(errors_, error_chart, limits.alarm(0));
  out.alarm = sensor_alarm();
  if (!out.alarm && out.score > 1 && (again || !open)) out.alarm = explain(references, again);
  if (out.alarm) {
    out.alarm->since = std::max(out.alarm->since, incident_.episode().start + 1);
    last_alarm_ = count;
    incident_.open(out.alarm->since);
    second_.restart(errors_);
  }
  // The window still holds an incident's last row for a while after it.
  const bool by_errors = error_chart.parts(window_).sum() > 1;
  incident_.add(row - (by_errors ? error_chart.last_unusual(window_) : 0), parts, lingers > 0);
  out.abnormal = incident_.is_open();
  if (out.abnormal) out.episode = incident_.episode();
  if (out.score > 1) settled_ = count + 1;
  if (usable && !out.abnormal && !error_chart.is_outlying(errors_))
    relearning_.add(u, regime, references, error_chart);
  ++count;
}

void Alarms::accept(Index regime, std::vector<Reference>& references) {
  relearning_.begin(regime, references, error_chart);
  if (incident_.is_open()) {
    // The earlier half of an incident is often a transient.
    const Matrix rows = rows_from(recent, (real(incident_.episode().start) + count) / 2);
    for (Index k = 0; k + 1 < rows.cols(); ++k) {
      if (rows(0, k) > 0) relearning_.add(rows.col(k), regime, references, error_chart);
    }
  }
  sensors.accept();
  error_chart.restart();
  window_.squares.setZero();
  incident_.close();
  lingers = 0;
  settled_ = count;
}

void Alarms::upgrade(const std::vector<Reference>& references) {
  Matrix sums = Matrix::Zero(recent.rows(), recent.rows());
  for (const Reference& reference : references) sums += reference.rows * reference.moments();
  error_chart.fit_moments(sums);
  if (lingers == 0) return;
  last_alarm_ = count - 1;
  incident_.open(static_cast<Index>(count));
}

void Alarms::list(Tracker::Spans& spans) {
  error_chart.list(spans);
  sensors.list(spans);
  incident_.list(spans);
  second_.list(spans);
  relearning_.list(spans);
  list_state(spans, recent_errors_, window_.squares, last_alarm_, settled_);
}

}  // namespace eigennet::follow
