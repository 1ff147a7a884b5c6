#include "scores/projection.hpp"

#include <numeric>

#include "runtime/parallel.hpp"
#include "scores/shrinkage.hpp"

namespace eigennet {
namespace {

// A row pulls the direction towards its own score, which over N P entries looks like a step. So
// the rows are dealt into folds, and each is projected on the direction of the others.
constexpr Index folds = 8;

// Where the network is a steady step from the static one, a row's projection is that step times the
// row's information. So a burst in the regressors would pass for a change, and is taken out.
void steady(std::vector<double>& series, const Vector& information) {
  Eigen::Map<Vector> values(series.data(), information.size());
  const double step =
      std::accumulate(series.begin(), series.end(), 0.0) / (information.sum() + 1e-300);
  values.array() -= step * (information.array() - information.mean());
}

class Projector {
 public:
  Projector(const Matrix& left, const Matrix& right, const Matrix& tested, bool residuals)
      : all_left_(left), all_right_(right), tested_(tested), residuals_(residuals) {}

  double load(Index begin, const std::vector<double>& contrast) {
    const auto size = static_cast<Index>(contrast.size());
    contrast_ = Eigen::Map<const Vector>(contrast.data(), size);
    const auto rescale = [&](const Matrix& all, Matrix& out) {
      out = all.middleCols(begin, size);
      const Vector scale = (0.9 * out.cwiseAbs2().rowwise().mean().array() + 0.1).rsqrt();
      out = scale.asDiagonal() * out;
    };
    rescale(all_left_, left_);
    rescale(all_right_, right_);
    weighted_ = left_ * contrast_.asDiagonal();
    z_.setZero(right_.rows(), left_.rows());
    add_abt(z_, right_, weighted_);
    return shrinkage_.learn(z_, tested_);
  }

  std::vector<double> project(const Monitor& monitor) {
    std::vector<double> series(contrast_.size());
    Vector information = Vector::Zero(contrast_.size());
    for (Index fold = 0; fold < std::min(folds, contrast_.size()); ++fold) {
      monitor.check();
      const Index count = (contrast_.size() - fold + folds - 1) / folds;
      const auto own = [&](const Matrix& rows) {
        return Eigen::Map<const Matrix, 0, Eigen::OuterStride<>>(
            &rows(0, fold), rows.rows(), count, Eigen::OuterStride<>(folds * rows.rows()));
      };
      direction_ = z_;
      add_abt(direction_, own(right_), own(weighted_), -1);
      const double rest = 1 - contrast_(Eigen::seqN(fold, count, folds)).squaredNorm();
      const double scale = 1 / std::sqrt(std::max(rest, 0.1));
      for (Index e = 0; e < z_.size(); ++e) {
        direction_(e) = tested_(e) * shrinkage_(scale * direction_(e));
      }
      const Matrix along = ab(direction_, own(left_));
      for (Index k = 0; k < count; ++k)
        series[fold + k * folds] = along.col(k).dot(own(right_).col(k));
      if (!residuals_) continue;
      const Matrix pull = atb(direction_, own(right_));
      for (Index k = 0; k < count; ++k) information(fold + k * folds) = pull.col(k).squaredNorm();
    }
    if (residuals_) steady(series, information);
    return series;
  }

 private:
  const Matrix& all_left_;
  const Matrix& all_right_;
  const Matrix& tested_;
  bool residuals_;
  Shrinkage shrinkage_;
  Vector contrast_;
  Matrix left_, right_, weighted_, z_, direction_;
};

}  // namespace

detail::Projections project_windows(const detail::Scores& scores,
                                    const std::vector<std::vector<double>>& contrasts,
                                    const std::vector<detail::ScoreWindow>& windows, double screen,
                                    Monitor& monitor) {
  const Index nodes = static_cast<Index>(scores.left.size()) / scores.rows;
  const Index columns = static_cast<Index>(scores.right.size()) / scores.rows;
  const Matrix left = from_rows(scores.left, scores.rows, nodes).transpose();
  const Matrix right = from_rows(scores.right, scores.rows, columns).transpose();
  Matrix tested(columns, nodes);
  std::copy(scores.tested.begin(), scores.tested.end(), tested.data());

  // An undirected score is a row times itself, and has no residual.
  const bool residuals = scores.left != scores.right;
  const auto count = static_cast<Index>(windows.size());
  monitor.total = count;
  detail::Projections out;
  out.log_odds.resize(count);
  std::vector<std::vector<double>> series(count);
  parallel_pieces(count, 1 + count / 128, monitor, [&](Index first, Index size) {
    Projector projector(left, right, tested, residuals);
    for (Index w = first; w < first + size; ++w) {
      monitor.check();
      out.log_odds[w] = projector.load(windows[w].begin, contrasts[windows[w].contrast]);
      if (out.log_odds[w] > screen) series[w] = projector.project(monitor);
      ++monitor.done;
    }
  });
  for (const auto& one : series) out.series.insert(out.series.end(), one.begin(), one.end());
  return out;
}

}  // namespace eigennet
