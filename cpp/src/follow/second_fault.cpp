#include "follow/second_fault.hpp"

#include <algorithm>

#include "follow/control_chart.hpp"

namespace eigennet::follow {
namespace {

constexpr double state_memory = 200;  // rows
constexpr double settling_rows = 8;   // in which the first fault is still unfolding

}  // namespace

SecondFault::SecondFault(Index nodes)
    : means_(Vector::Zero(nodes)), variances_(means_), levels_(means_), window_(nodes) {}

void SecondFault::restart(VectorIn errors) {
  *this = SecondFault(errors.size());
  means_ = errors;
  rows_ = 1;
}

Matrix SecondFault::scores(MatrixIn errors) const {
  const Matrix steps = errors.colwise() - means_;
  const Matrix smaller = (errors.array().abs() < steps.array().abs()).select(errors, steps);
  return variances_.cwiseMax(1.0).cwiseSqrt().cwiseInverse().asDiagonal() * smaller;
}

bool SecondFault::add(VectorIn errors, const ErrorChart& chart, double level_limit) {
  const Vector steps = errors - means_;
  if (rows_ >= settling_rows) {
    const Vector scores = this->scores(errors);
    window_.add(scores);
    levels_ += ControlChart::rates[0] *
               (scores.cwiseMax(-ControlChart::clipped).cwiseMin(ControlChart::clipped) - levels_);
  }
  // A stray row must not pass for the incident's noise, or it would hide what follows.
  if (rows_ < settling_rows || !chart.is_outlying(window_.squares.col(0).cwiseSqrt())) {
    rows_ = std::min(rows_ + 1, state_memory);
    means_ += steps / rows_;
    variances_ += (steps.cwiseProduct(errors - means_) - variances_) / rows_;
  }
  return chart.parts(window_).sum() > 1 || levels_.cwiseAbs().maxCoeff() > level_limit;
}

void SecondFault::list(Tracker::Spans& spans) {
  list_state(spans, rows_, means_, variances_, levels_, window_.squares);
}

}  // namespace eigennet::follow
