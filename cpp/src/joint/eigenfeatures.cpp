#include "joint/eigenfeatures.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "joint/ridge_edges.hpp"
#include "runtime/parallel.hpp"
#include "stats/random_effects.hpp"

namespace eigennet::joint {
namespace {

constexpr Index folds = stats::SplineCrossValidation::folds;
// Smoothness is judged on stretches of this share of a subject's rows, and at least five.
constexpr double stretch_share = 1.0 / 60;
constexpr double least_apart = 5;   // rows between two knots
constexpr double most_knots = 200;  // in a segment; more would cost the penalty its digits
constexpr Index most_lengths = 4;   // the work of one for each grows as their number to the fourth
constexpr double rigid = 1e8;       // times the data's information: as good as a constraint
constexpr double infinity = std::numeric_limits<double>::infinity();

class FeatureStep {
 public:
  explicit FeatureStep(Model& model)
      : model_(model),
        count_(model.rank() - model.backbones()),
        lengths_(model.smoothing.lengths),
        forms_(model.smoothing.forms) {
    const JointOptions own = feature_segments(model.options, model.data.rows);
    regimes_ = segment_regimes(own);
    const auto ends = bounds_of(own.changepoints, model.data.rows);
    for (Index s = 1; s < count_of(ends); ++s)
      longest_ = std::max(longest_, real(ends[s] - ends[s - 1]));
    apart_ = std::max(least_apart, longest_ / most_knots);
    for (const stats::Knots& knots : stats::make_knots(model.data.times, own.changepoints, apart_))
      segments_.push_back({knots, {}, stats::SplineEquations(1, 1)});
    lengths_.resize(count_, infinity);
    forms_.resize(*std::max_element(regimes_.begin(), regimes_.end()) + 1);
    for (auto& own : forms_) own.resize(count_, Form::spline);
  }

  void gather(const Vector& fresh);
  void arrange(bool tune);
  void tune();
  /// K x R, without a backbone's.
  [[nodiscard]] Matrix solve() const;
  /// The same with one value in each regime. It needs only `gather`.
  [[nodiscard]] Matrix solve_by_regime() const;

 private:
  struct Segment {
    stats::Knots knots;
    stats::SplineCrossValidation folds;
    stats::SplineEquations whole;
  };

  void add_target(Matrix& sums, Index node, MatrixIn dense, const Vector& fresh) const;
  [[nodiscard]] std::vector<stats::Roughness> roughness(Index s,
                                                        const std::vector<double>& lengths) const;
  [[nodiscard]] double held_out_loss(Index regime, const std::vector<double>& lengths) const;
  void choose_length(Index first, Index last);
  void choose_forms(Index regime);

  Model& model_;
  Index count_;
  std::vector<Index> regimes_;
  std::vector<double>& lengths_;
  std::vector<std::vector<Form>>& forms_;
  double longest_ = 0, apart_ = 0;  ///< rows of a segment, and between knots
  std::vector<Segment> segments_;
  Matrix by_row_;         ///< a column for each row: its R x R information, then its R scores
  Vector information_;    ///< that a knot has on each eigenfeature, on average
  double inflation_ = 1;  ///< by which chance exceeds a chi-square
};

void FeatureStep::add_target(Matrix& sums, Index node, MatrixIn dense, const Vector& fresh) const {
  const Target& target = model_.targets[node];
  if (target.terms.empty() && dense.size() == 0) return;
  Matrix all = model_.parts(model_.centred, target.terms, target.coefs);
  Vector theta = model_.base.col(node);
  model_.add_parts(theta, all);
  if (model_.dense_part.size() > 0) theta += model_.dense_part.col(node);
  auto parts = all.rightCols(count_);
  if (dense.size() > 0) parts += dense;
  const Vector network = parts.cwiseProduct(model_.features.rightCols(count_)).rowwise().sum();
  Expansion at = model_.expand(node, theta);
  sums.rightCols(1) += network.cwiseProduct(at.gradient) / target.dispersion;
  if (fresh.size() > 0) at.gradient.array() *= fresh.array();
  at.gradient = (at.curvature.cwiseProduct(network) - at.gradient) / target.dispersion;
  at.curvature /= target.dispersion;
  for (Index r = 0; r < count_; ++r) {
    if (parts.col(r).isZero(0)) continue;
    sums.col(count_ * count_ + r) += parts.col(r).cwiseProduct(at.gradient);
    for (Index s = 0; s <= r; ++s)
      sums.col(r * count_ + s) +=
          parts.col(r).cwiseProduct(parts.col(s)).cwiseProduct(at.curvature);
  }
}

// Each row's loss is a quadratic in its eigenfeatures.
void FeatureStep::gather(const Vector& fresh) {
  const Data& data = model_.data;
  constexpr Index pieces = 4;
  const bool dense = model_.ridge_coefs.rows() == model_.term_count();
  std::vector<Matrix> sums(pieces, Matrix::Zero(data.rows, count_ * count_ + count_ + 1));
  parallel_for(pieces, model_.monitor, [&](Index piece) {
    const Index end = (piece + 1) * data.nodes / pieces;
    for (Index first = piece * data.nodes / pieces; first < end; first += 2 * pieces) {
      const Index size = std::min(2 * pieces, end - first);
      Matrix parts(data.rows, 0);
      if (dense) {
        const Matrix coefs =
            model_.ridge_coefs.middleCols(first, size).bottomRows(count_ * data.columns);
        parts =
            ab(model_.centred, Eigen::Map<const Matrix>(coefs.data(), data.columns, count_ * size));
      }
      for (Index c = 0, width = parts.cols() / size; c < size; ++c)
        add_target(sums[piece], first + c, parts.middleCols(c * width, width), fresh);
    }
  });
  for (Index piece = 1; piece < pieces; ++piece) sums[0] += sums[piece];
  information_.resize(count_);
  for (Index r = 0; r < count_; ++r) {
    information_(r) = sums[0].col(r * count_ + r).mean() * apart_;
    for (Index s = 0; s < r; ++s) sums[0].col(s * count_ + r) = sums[0].col(r * count_ + s);
  }
  // Targets whose noise is correlated say less than their sum, as do a pair's two ends.
  const auto features = model_.features.rightCols(count_);
  double expected = 1e-300;
  for (Index r = 0; r < count_ * count_; ++r)
    expected += sums[0].col(r).dot(features.col(r / count_).cwiseProduct(features.col(r % count_)));
  const double shared = std::min(sums[0].rightCols(1).squaredNorm() / expected, real(data.nodes));
  inflation_ = model_.options.dependence * std::max(shared, data.undirected() ? 2.0 : 1.0);
  by_row_ = sums[0].transpose();
}

// Sums the rows' quadratics by segment, and with `tune` by fold.
void FeatureStep::arrange(bool tune) {
  const double each = real(model_.data.rows) / real(count_of(model_.options.subjects) + 1);
  const Index stretch =
      std::lround(std::max(least_apart * model_.options.dependence, stretch_share * each));
  parallel_for(count_of(segments_), model_.monitor, [&](Index s) {
    Segment& segment = segments_[s];
    const stats::Knots& knots = segment.knots;
    const Index block = std::clamp<Index>((knots.end - knots.begin) / (2 * folds), 1, stretch);
    segment.whole = stats::SplineEquations(knots.count, count_);
    std::vector<stats::SplineEquations> parts(tune ? folds : 1, segment.whole);
    knots.each_piece([&](Index knot, Index next, Index begin, Index end) {
      for (Index k = begin; k < end; ++k) {
        parts[blocked_fold(k - knots.begin, 1, block, count_of(parts))].add(
            knot, next, knots.fraction(k), &by_row_(0, k), &by_row_(count_ * count_, k));
      }
    });
    for (const stats::SplineEquations& part : parts) segment.whole.add(part);
    if (tune) segment.folds = stats::SplineCrossValidation(parts, segment.whole);
  });
}

std::vector<stats::Roughness> FeatureStep::roughness(Index s,
                                                     const std::vector<double>& lengths) const {
  std::vector<stats::Roughness> penalties;
  penalties.reserve(count_);
  for (Index r = 0; r < count_; ++r) {
    const double unit = information_(r);
    const Form form = forms_[regimes_[s]][r];
    if (form == Form::zero) {
      penalties.push_back({rigid * unit, 0, 0});
    } else if (form == Form::constant || std::isinf(lengths[r])) {
      penalties.push_back({1e-6 * unit, rigid * unit, 0});
    } else {
      // The first differences matter only in a segment too short for the smoothing length.
      const double second = unit * std::pow(std::pow(lengths[r] / apart_, 2), 2);
      penalties.push_back({1e-6 * unit, second / std::pow(segments_[s].knots.count, 2), second});
    }
  }
  return penalties;
}

double FeatureStep::held_out_loss(Index regime, const std::vector<double>& lengths) const {
  double sum = 0;
  for (Index s = 0; s < count_of(segments_); ++s) {
    if (regimes_[s] == regime) sum += segments_[s].folds.loss(roughness(s, lengths));
  }
  return sum;
}

// Gives components [first, last) the longest smoothing that does about as well as the best.
void FeatureStep::choose_length(Index first, Index last) {
  std::vector<double> grid{infinity};
  for (int step = 0; longest_ / 2 * std::pow(0.6, step) >= apart_; ++step)
    grid.push_back(longest_ / 2 * std::pow(0.6, step));
  Vector losses = Vector::Zero(count_of(grid));
  parallel_for(losses.size(), model_.monitor, [&](Index g) {
    std::vector<double> lengths = lengths_;
    std::fill(lengths.begin() + first, lengths.begin() + last, grid[g]);
    for (Index regime = 0; regime < count_of(forms_); ++regime) {
      const auto forms = forms_[regime].begin();
      if (std::count(forms + first, forms + last, Form::spline) > 0)
        losses(g) += held_out_loss(regime, lengths);
    }
  });
  const double best = losses.minCoeff();
  // Claiming that a network varies at all takes a larger gain than a finer curve does.
  Index g = 0;
  while (losses(g) > best + inflation_ * (g == 0 ? 2 : 0.25)) ++g;
  std::fill(lengths_.begin() + first, lengths_.begin() + last, grid[g]);
}

void FeatureStep::choose_forms(Index regime) {
  const bool nonzero = !model_.options.regime_features.empty();
  double now = held_out_loss(regime, lengths_);
  for (const Form simpler : {Form::zero, Form::constant}) {
    for (Index r = 0; r < count_; ++r) {
      Form& form = forms_[regime][r];
      if (form != Form::spline || (simpler == Form::zero && nonzero)) continue;
      form = simpler;
      const double loss = held_out_loss(regime, lengths_);
      if (loss <= now + (simpler == Form::zero ? 2 * inflation_ : 0)) {
        now = loss;
      } else {
        form = Form::spline;
      }
    }
  }
}

void FeatureStep::tune() {
  for (auto& forms : forms_) forms.assign(count_, Form::spline);
  choose_length(0, count_);
  // Where a component is zero it is perfectly smooth, which should not set its length.
  parallel_for(count_of(forms_), model_.monitor, [&](Index regime) {
    choose_forms(regime);
    std::replace(forms_[regime].begin(), forms_[regime].end(), Form::constant, Form::spline);
  });
  const Index together = count_ > most_lengths ? count_ : 1;
  for (Index r = 0; r < count_; r += together) choose_length(r, r + together);
  parallel_for(count_of(forms_), model_.monitor, [&](Index regime) { choose_forms(regime); });
}

// Each segment gets curves of its own, whose levels are then drawn together.
Matrix FeatureStep::solve() const {
  Matrix curves = Matrix::Zero(model_.data.rows, count_);
  std::vector<stats::LevelLikelihood> levels(segments_.size());
  parallel_for(count_of(segments_), model_.monitor, [&](Index s) {
    const stats::Knots& knots = segments_[s].knots;
    const Vector values = segments_[s].whole.minimise(roughness(s, lengths_));
    auto own = curves.middleRows(knots.begin, knots.end - knots.begin);
    Vector nonzero(count_);
    for (Index r = 0; r < count_; ++r) {
      const Form form = forms_[regimes_[s]][r];
      nonzero(r) = form == Form::zero ? 0 : 1;
      if (form != Form::spline || std::isinf(lengths_[r])) continue;
      knots.spread(values.data() + r, count_, curves.col(r));
      own.col(r).array() -= own.col(r).mean();
    }
    stats::LevelLikelihood level{Matrix::Zero(count_, count_), Vector::Zero(count_)};
    for (Index k = knots.begin; k < knots.end; ++k) {
      const Eigen::Map<const Matrix> information(&by_row_(0, k), count_, count_);
      level.information += information;
      level.scores += by_row_.col(k).segment(count_ * count_, count_);
      for (Index r = 0; r < count_; ++r) level.scores -= curves(k, r) * information.col(r);
    }
    levels[s] = {nonzero.asDiagonal() * level.information * nonzero.asDiagonal(),
                 nonzero.cwiseProduct(level.scores)};
  });
  const auto& known = model_.options.regime_features;
  const Matrix pooled = stats::predict_levels(
      levels, regimes_, from_rows(known, count_of(known) / count_, count_).transpose(), inflation_);
  for (Index s = 0; s < count_of(segments_); ++s) {
    const stats::Knots& knots = segments_[s].knots;
    for (Index r = 0; r < count_; ++r) {
      if (forms_[regimes_[s]][r] == Form::zero) continue;
      curves.col(r).segment(knots.begin, knots.end - knots.begin).array() += pooled(r, s);
    }
  }
  return curves;
}

Matrix FeatureStep::solve_by_regime() const {
  const auto path = row_regimes(model_.options, model_.data.rows);
  Matrix sums = Matrix::Zero(by_row_.rows(), count_of(forms_));
  for (Index k = 0; k < count_of(path); ++k) sums.col(path[k]) += by_row_.col(k);
  Matrix levels(count_, sums.cols());
  for (Index g = 0; g < sums.cols(); ++g) {
    Matrix information = Eigen::Map<const Matrix>(&sums(0, g), count_, count_);
    information.diagonal().array() += 1e-6 * information_.array() + 1e-100;
    levels.col(g) = solve_symmetric(information, sums.col(g).segment(count_ * count_, count_));
  }
  return Matrix::NullaryExpr(count_of(path), count_,
                             [&](Index k, Index r) { return levels(r, path[k]); });
}

double scaled_loss(const Model& model) {
  Vector losses(model.data.nodes);
  parallel_for(losses.size(), model.monitor, [&](Index i) {
    losses(i) = model.expand(i, model.predictor(i)).loss / model.targets[i].dispersion;
  });
  return losses.sum();
}

}  // namespace

void fit_features(Model& model, bool tune, const Vector& fresh) {
  if (!model.has_changes()) return;
  FeatureStep step(model);
  step.gather(fresh);
  const bool by_regime = model.options.prior.by_regime;
  if (!by_regime) step.arrange(tune);
  if (!by_regime && tune) step.tune();
  const Matrix before = model.features;
  const double allowed = model.data.gaussian ? infinity : 1.05 * scaled_loss(model);
  const Matrix curves = by_regime ? step.solve_by_regime() : step.solve();
  if (by_regime) model.smoothing = {};  // nothing is left for held-out rows to fit
  for (Index r = model.backbones(); r < model.rank(); ++r) {
    // Without edges an eigenfeature is not identified, and another prior may yet give it some.
    if (model.has_edges(r)) model.features.col(r) = curves.col(r - model.backbones());
  }
  // Smoothing may cost a little fit. More than that is Newton's step overshooting.
  for (int halvings = 0;; ++halvings) {
    if (model.ridge_coefs.rows() > model.backbones() * model.data.columns) apply_ridge_edges(model);
    if (model.data.gaussian || halvings == 20 || scaled_loss(model) <= allowed) break;
    model.features = (model.features + before) / 2;
  }
}

}  // namespace eigennet::joint
