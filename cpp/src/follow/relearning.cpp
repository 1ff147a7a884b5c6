#include "follow/relearning.hpp"

#include <algorithm>

namespace eigennet::follow {
namespace {

constexpr double blind_rows = 5;
constexpr double enough_rows =
    1000;  // and more for a long u; after them, a slow drift is not learnt
constexpr double refit_growth = 1.25;

Matrix covariance_of(const Matrix& moments) {
  return moments - abt(moments.col(0), moments.col(0));
}

}  // namespace

Relearning::Relearning(Index nodes, Index columns)
    : sums_(Matrix::Zero(1 + columns + nodes, 1 + columns + nodes)),
      earlier_(sums_),
      mean_(sums_.col(0)),
      scales_(Vector::Zero(nodes)) {}

void Relearning::begin(Index regime, const std::vector<Reference>& references,
                       const ErrorChart& chart) {
  const Matrix moments = references[regime].moments();
  if (regime_ < 0) scales_ = chart.scales;
  regime_ = real(regime);
  fitted_ = 0;
  sums_.setZero();
  earlier_ = covariance_of(moments);
  mean_ = moments.col(0);
}

void Relearning::add(VectorIn u, Index regime, std::vector<Reference>& references,
                     ErrorChart& chart) {
  const double size = real(u.size());
  const bool belongs = real(regime) == regime_ || is_blind();
  if (!belongs || fitted_ >= enough_rows + rows_per_entry * size) return;
  add_abt(sums_, u, u);
  const double rows = sums_(0, 0);
  if (rows < refit_growth * fitted_) return;
  fitted_ = rows;
  const Vector mean = sums_.col(0) / rows;
  const Matrix covariance = (rows * covariance_of(sums_ / rows) + size * earlier_) / (rows + size);
  for (Index g = 0; g < count_of(references); ++g) {
    // The old covariance already steadies the estimate, so it need not be shrunk.
    if (real(g) == regime_)
      references[g].fit(std::max(rows, rows_per_entry * size) * (covariance + abt(mean, mean)));
    else
      references[g].shift(mean - mean_);
  }
  mean_ = mean;
  chart.recentre(sums_, scales_);
}

void Relearning::list(Tracker::Spans& spans) {
  list_state(spans, regime_, fitted_, sums_, earlier_, mean_, scales_);
}

bool Relearning::is_blind() const { return regime_ >= 0 && fitted_ < blind_rows; }

double Relearning::error_margin() const {
  return regime_ < 0 ? 1 : 1 + 20 / std::max(fitted_, 1.0);
}

double Relearning::control_margin() const {
  return regime_ < 0 ? 1 : 1 + (50 + real(mean_.size())) / std::max(fitted_, 1.0);
}

}  // namespace eigennet::follow
