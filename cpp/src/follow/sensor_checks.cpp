#include "follow/sensor_checks.hpp"

#include <algorithm>
#include <cmath>

namespace eigennet::follow {
namespace {

constexpr Index frozen = 0, missing = 1, out_of_range = 2;
constexpr double shortest_fault = 12;  // rows
constexpr double lately = 100;         // rows
constexpr double longest_times = 3;    // the longest fitted stretch of its kind

}  // namespace

SensorChecks::SensorChecks(Index nodes)
    : last_(Vector::Zero(nodes)),
      in_range_(Vector::Constant(nodes, never)),
      lengths_(Matrix::Zero(nodes, 3)),
      limits_(Matrix::Constant(nodes, 3, never)) {
  limits_.col(out_of_range).setConstant(0.5);
}

void SensorChecks::fit(const Series& fitted) {
  const std::vector<Column> unbounded(fitted.nodes);
  Matrix longest = lengths_;
  for (Index k = 0; k < fitted.rows(); ++k) {
    add(&fitted.values[k * fitted.nodes], unbounded);
    longest = longest.cwiseMax(lengths_);
  }
  // A series that was flat or absent for much of the fit may well be so for ever.
  const auto seen = longest.leftCols(out_of_range).array();
  limits_.leftCols(out_of_range) =
      (seen > real(fitted.rows()) / 4).select(never, (longest_times * seen).max(shortest_fault));
}

void SensorChecks::add(const double* row, const std::vector<Column>& columns) {
  for (Index i = 0; i < last_.size(); ++i) {
    const auto extend = [&](Index kind, bool goes_on) {
      lengths_(i, kind) = goes_on ? lengths_(i, kind) + 1 : 0;
    };
    extend(missing, std::isnan(row[i]));
    if (std::isnan(row[i])) continue;
    lengths_(i, frozen) = row[i] == last_(i) ? lengths_(i, frozen) + 1 : 1;
    const bool inside = is_in_family(columns[i], row[i]);
    if (inside) in_range_(i) = lengths_(i, out_of_range) > 0 ? 1 : in_range_(i) + 1;
    extend(out_of_range, !inside);
    last_(i) = row[i];
  }
}

void SensorChecks::accept() {
  limits_ = (lengths_.array() > limits_.array()).select(never, limits_);
  limits_.col(out_of_range) =
      (in_range_.array() <= lately).select(never, limits_.col(out_of_range));
}

void SensorChecks::list(Tracker::Spans& spans) {
  list_state(spans, last_, in_range_, lengths_, limits_);
}

Index SensorChecks::worst(Index node) const {
  Index kind = 0;
  lengths_.row(node).cwiseQuotient(limits_.row(node)).maxCoeff(&kind);
  return kind;
}

double SensorChecks::score(Index node) const {
  const double share = lengths_(node, worst(node)) / limits_(node, worst(node));
  return share > 1 ? std::min(share, 2.0) : 0;  // a fault that merely lasts gets no worse
}

SensorFault SensorChecks::fault(Index node) const {
  return score(node) > 0 ? static_cast<SensorFault>(1 + worst(node)) : SensorFault::none;
}

bool SensorChecks::recurs(Index node) const {
  return worst(node) == out_of_range && in_range_(node) <= lately;
}

Index SensorChecks::length(Index node) const {
  return static_cast<Index>(std::clamp(lengths_(node, worst(node)), 0.0, 1e18));
}

}  // namespace eigennet::follow
