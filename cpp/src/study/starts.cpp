#include "study/starts.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "factorisation/ipalm.hpp"
#include "local/sweep.hpp"

namespace eigennet {

LocalStarts::LocalStarts(const Problem& problem, const Data& data, double noise,
                         const JointOptions& options, const detail::Choices& choices,
                         const Monitor& monitor)
    : monitor_(monitor), ends_(options.changepoints) {
  const double rows = real(data.rows);
  const double span = data.times.back() - data.times.front();
  const double spacing = span > 0 ? span / (rows - 1) : 1;
  LocalOptions local;
  local.tol = 1e-3;
  local.latent = choices.latent;
  local.bandwidth = choices.bandwidth.value_or(spacing * std::max(std::pow(rows, 0.75) / 2.5, 2.0));
  // Even where one network predicts best, a start must be able to show a second.
  local.bandwidth = std::min(local.bandwidth, spacing * std::max(std::pow(rows, 0.75) / 1.25, 4.0));
  const double width = local.bandwidth / spacing;
  if (choices.alpha) {
    local.alpha = *choices.alpha;
  } else {  // one and a half standard errors of an edge, in a window of its effective rows
    local.reference_size = std::min(rows, 3.545 * width);
    const double group = data.undirected() ? 2 : real(data.shape.lags);
    local.alpha = 1.5 * std::sqrt((noise + 1e-12) * data.z_scale.cwiseAbs2().mean() * group /
                                  *local.reference_size);
  }
  const Index least = std::max<Index>(24, 2 * choices.n_components.value_or(1));
  const double step = std::max(std::min(width, rows / real(least)), rows / 400);
  ends_.push_back(data.rows);
  std::vector<Window> windows;
  Index begin = 0;
  for (const Index end : ends_) {
    const Index count = std::clamp<Index>(std::lround(real(end - begin) / step), 1, end - begin);
    for (Index a = 0; a < count; ++a) {
      anchors_.push_back(begin + (2 * a + 1) * (end - begin) / (2 * count));
      windows.push_back({data.times[anchors_.back()], begin, end});
    }
    begin = end;
  }
  Monitor part(&monitor);
  networks_ = std::move(sweep_windows(problem, windows, {local.alpha}, local, part)[0].networks);
}

Index LocalStarts::most() const { return std::min(networks_.count(), networks_.shape.size()); }

Matrix LocalStarts::of_rank(Index rank) const {
  PrincipalOptions options;
  options.n_components = std::min(rank, most());
  options.tol = 1e-3;
  options.max_iter = 100;
  Monitor part(&monitor_);
  const Matrix known = from_rows(run_ipalm(networks_, options, part).features, networks_.count(),
                                 *options.n_components);
  Matrix features = Matrix::Zero(ends_.back(), rank);
  Index k = 0;
  Index first = 0;
  for (const Index end : ends_) {
    const Index last =
        std::lower_bound(anchors_.begin(), anchors_.end(), end) - anchors_.begin() - 1;
    for (Index a = first; k < end; ++k) {
      while (a < last && anchors_[a + 1] <= k) ++a;
      const Index next = std::min(a + 1, last);
      const double way = next > a && k > anchors_[a]
                             ? real(k - anchors_[a]) / real(anchors_[next] - anchors_[a])
                             : 0;
      features.row(k).head(known.cols()) = (1 - way) * known.row(a) + way * known.row(next);
    }
    first = last + 1;
  }
  // Where the local fits left a component unused, a slow wave gives it a chance.
  for (Index r = 0; r < rank; ++r) {
    if (!features.col(r).isZero(0)) continue;
    features.col(r) =
        Vector::LinSpaced(features.rows(), 0, std::acos(-1.0) * real(r)).array().cos();
  }
  return features;
}

Matrix with_backbone(const Matrix& smaller, const Matrix& larger) {
  Matrix basis = smaller;
  orthonormalise(basis);
  Matrix added = larger;
  add_ab(added, basis, atb(basis, larger), -1);
  Matrix start(smaller.rows(), smaller.cols() + 1);
  start.leftCols(smaller.cols()) = smaller;
  start.rightCols(1) = ab(added, symmetric_spectrum(atb(added, added)).vectors.col(0)).normalized();
  return start;
}

Matrix step_start(const std::vector<Index>& steps, Index rank, Index rows) {
  Matrix start = Matrix::Ones(rows, rank);
  for (Index r = 1; r < rank; ++r) {
    start.col(r).head(steps[r - 1]).setZero();
    start.col(r).array() -= start.col(r).mean();
  }
  return start;
}

}  // namespace eigennet
