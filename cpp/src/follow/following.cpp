#include "follow/following.hpp"

#include <algorithm>
#include <cmath>

#include "families/family.hpp"
#include "follow/alarm_attribution.hpp"
#include "follow/control_chart.hpp"
#include "follow/kalman_mixture.hpp"
#include "stats/hmm.hpp"
#include "stats/least_squares.hpp"
#include "stats/student.hpp"
#include "tables/steps.hpp"

namespace eigennet::follow {
namespace {

constexpr Index recent_rows = 100;    // rows, within which an alarm's beginning is sought
constexpr Index warm_up_rows = 1000;  // the last fitted rows, on which the mixture gets ready
constexpr double farthest = 1e6;      // standard deviations; beyond, squares would drown the state
constexpr double outlier_size = 10;   // standard deviations: a lone row so far out teaches nothing

class Following final : public Tracker {
 public:
  Following(Shape shape, Index regimes)
      : Tracker(shape, regimes),
        n_(shape.nodes),
        p_(shape.nodes * shape.lags),
        centres_(n_),
        units_(n_),
        slopes_(n_),
        to_white_(Matrix::Zero(1 + p_, 1 + p_)),
        networks_(regimes, Matrix::Zero(n_, 1 + shape.columns())),
        frozen_(networks_[0]),
        references_(regimes, Reference(n_, p_)),
        charts_(regimes, ControlChart(n_, p_)),
        mixture_(n_, p_),
        probabilities_(Matrix::Constant(regimes, 2, 1 / real(regimes))),
        history_(Vector::Zero(p_)),
        lag_variances_(Vector::Zero(p_)),
        recent_(Matrix::Zero(1 + p_ + n_, recent_rows)),
        u_(1 + p_ + n_),
        expected_(n_),
        mapped_(2 * n_ + p_, regimes) {}

  void start(const Series& fitted, const FollowModel& model, const FollowOptions& options,
             Monitor& monitor) override;
  const Followed& update(const double* row, const RowContext& context) override;
  [[nodiscard]] std::vector<double> network() const override;
  std::vector<Span> spans() override;

 private:
  void take_networks(const FollowModel& model);
  void fit_references(tables::Table& table, const FollowModel& model, const FollowOptions& options,
                      const Monitor& monitor);
  /// Each expert's mean of each response. Sets the lags in `u_`.
  Matrix predict(const RowContext& context, Vector& white);
  /// Sets the values in `u_`. Returns the variance of each that had to be filled in.
  Vector complete(const Vector& values);
  /// Returns whether the row counts.
  bool filter_regimes(const Vector& slack);
  void check_limits();
  [[nodiscard]] Index likeliest(Index filter) const {
    Index g = 0;
    probabilities_.col(filter).maxCoeff(&g);
    return g;
  }

  Index n_, p_;
  Vector centres_, units_;
  Vector slopes_;  ///< of a standardised value against theta
  Matrix to_white_;
  std::vector<Matrix> networks_;  ///< from (1, standardised lags) to theta
  Matrix frozen_;                 ///< the last fitted row's
  std::vector<Reference> references_;
  std::vector<ControlChart> charts_;  ///< each along the likeliest path that ends in its regime
  KalmanMixture mixture_;
  Limits limits_{ControlChart::Sizes::Zero(), ControlChart::Sizes::Zero()};
  /// Of each regime: at the fitted scale, and for the charts, which must switch at once.
  Matrix probabilities_;
  Vector history_, lag_variances_;  ///< the lags, and the variances of those that were filled in
  Matrix recent_;
  double switch_cost_ = 1, temperature_ = 1, count_ = 0, depth_ = 0, in_alarm_ = 0;
  Vector u_, expected_;
  Matrix mapped_;
  Followed out_;
};

void Following::start(const Series& fitted, const FollowModel& model, const FollowOptions& options,
                      Monitor& monitor) {
  columns = model.columns;
  switch_cost_ = model.price;
  temperature_ = 1 + model.extra / model.price;
  tables::Table table = std::move(tables::read_tables(fitted, options.random_state, monitor)[0]);
  centres_ = table.centres;
  // The table's unit may be far below a wandering series' spread.
  const Eigen::ArrayXd spreads =
      (table.values.colwise().norm().array() / std::sqrt(real(table.rows()))).max(1.0);
  units_ = (table.units.array() > 1e-300).select(table.units.array() * spreads, 1.0);
  table.values = table.values * spreads.inverse().matrix().asDiagonal();
  take_networks(model);
  fit_references(table, model, options, monitor);
  frozen_ = networks_[model.regimes.back()];

  ControlChart::Sizes seen = ControlChart::Sizes::Zero();
  const Index first = std::max<Index>(fitted.rows() - warm_up_rows, 0);
  for (Index k = first; k < fitted.rows(); ++k) {
    monitor.check();
    const auto part = [&](const std::vector<double>& all, Index size) {
      return all.empty() ? all : std::vector(all.begin() + k * size, all.begin() + (k + 1) * size);
    };
    const bool opens = k == first || contains(fitted.runs, k);
    in_alarm_ = 1;
    update(&fitted.values[k * n_],
           {opens, part(model.on_predictor, n_), part(model.on_regressors, p_)});
    seen = seen.cwiseMax(charts_[likeliest(1)].sizes());
  }
  // What the fitted rows did themselves is not new.
  limits_.alarm = limits_.alarm.cwiseMax(seen);
  charts_.assign(regimes, ControlChart(n_, p_));
  recent_.setZero();
  count_ = in_alarm_ = 0;
}

void Following::take_networks(const FollowModel& model) {
  const Index width = shape.columns();
  const Matrix all = from_rows(model.networks, regimes * n_, width);
  for (Index i = 0; i < n_; ++i) {
    const Column& column = columns[i];
    const bool gaussian = column.family == Family::gaussian;
    const double mean = (centres_(i) - column.low) / column.span;
    slopes_(i) = gaussian ? 1 : family_variance(column.family, mean) * column.span / units_(i);
    for (Index g = 0; g < regimes; ++g) {
      auto row = networks_[g].row(i);
      row(0) = model.intercepts[g * n_ + i] - (gaussian ? centres_(i) : 0);
      for (Index j = 0; j < width; ++j) {
        row(0) += all(g * n_ + i, j) * centres_(j % n_);
        row(1 + j) = all(g * n_ + i, j) * units_(j % n_);
      }
      row /= gaussian ? units_(i) : 1;
    }
  }
}

void Following::fit_references(tables::Table& table, const FollowModel& model,
                               const FollowOptions& options, const Monitor& monitor) {
  const auto rows = table.usable(shape.lags);
  Matrix all = table.stacked(rows, shape.lags).transpose();
  for (Index k = 0; k < table.rows() && !model.on_predictor.empty(); ++k) {
    for (Index i = 0; i < n_; ++i) {
      const bool gaussian = columns[i].family == Family::gaussian;
      table.values(k, i) -=
          model.on_predictor[k * n_ + i] * (gaussian ? 1 / units_(i) : slopes_(i));
    }
  }
  all.bottomRows(n_) = table.at(rows).transpose();
  std::vector<Matrix> sums(regimes, Matrix::Zero(all.rows(), all.rows()));
  for (Index r = 0; r < all.cols(); ++r) {
    for (Index j = 0; j < p_ && !model.on_regressors.empty(); ++j)
      all(1 + j, r) -= model.on_regressors[rows[r] * p_ + j] / units_(j % n_);
    add_abt(sums[model.regimes[rows[r]]], all.col(r), all.col(r));
  }
  const Matrix pooled = abt(all, all);
  Index commonest = 0;
  for (Index g = 0; g < regimes; ++g) {
    if (sums[g](0, 0) > sums[commonest](0, 0)) commonest = g;
    // A regime of few rows borrows from the others as many as it lacks.
    const double lacking = std::max(real(all.rows()) - sums[g](0, 0) / 2, 0.0);
    references_[g].fit(sums[g] + (regimes > 1 ? lacking / pooled(0, 0) : 0) * pooled);
    for (Index i = 0; i < n_ && p_ == 0; ++i) {
      const Column& column = columns[i];
      const double level = references_[g].coefs(i, 0);
      const double mean = (centres_(i) + units_(i) * level - column.low) / column.span;
      networks_[g](i, 0) =
          column.family == Family::gaussian ? level : family_link(column.family, mean);
    }
  }
  to_white_(0, 0) = 1;
  if (p_ > 0 && model.learns_edges) {
    const Matrix lags = pooled.block(1, 1, p_, p_) / pooled(0, 0);
    to_white_.bottomRightCorner(p_, p_) =
        stats::whitening(lags + 1e-3 * Matrix::Identity(p_, p_)).transpose();
  }
  tables::measure_steps(table);
  for (Index k = 0; k < table.rows(); ++k) {
    const Index before = k > 0 ? table.depth[k - 1] + 1 : 0;
    table.depth[k] = model.regimes[k] == commonest ? std::min(table.depth[k], before) : -1;
  }
  limits_ = control_limits(table, shape.lags, std::max<Index>(all.cols() / regimes, 2),
                           table.rows(), options, monitor);
}

Matrix Following::predict(const RowContext& context, Vector& white) {
  u_(0) = 1;
  u_.segment(1, p_) = history_;
  for (Index j = 0; j < count_of(context.on_regressors); ++j)
    u_(1 + j) -= context.on_regressors[j] / units_(j % n_);
  Vector theta = Vector::Zero(n_);
  for (Index g = 0; g < regimes; ++g)
    add_ab(theta, networks_[g].leftCols(1 + p_), u_.head(1 + p_), probabilities_(g, 0));
  white = ab(to_white_, u_.head(1 + p_));
  mixture_.predict(white);
  // One expert holds that the last fitted regime goes on, as `predict` does.
  mixture_.corrections.col(1) = ab(frozen_.leftCols(1 + p_), u_.head(1 + p_)) - theta;
  Matrix means = mixture_.corrections.colwise() + theta;
  out_.predicted.resize(n_);
  for (Index i = 0; i < n_; ++i) {
    const Column& column = columns[i];
    const bool gaussian = column.family == Family::gaussian;
    const double known = context.on_predictor.empty() ? 0 : context.on_predictor[i];
    for (double& one : means.row(i))
      one = family_mean(column.family, one + (gaussian ? known / units_(i) : known));
    const double mean = means.row(i).dot(mixture_.weights.row(i));
    out_.predicted[i] = gaussian ? centres_(i) + units_(i) * mean : column.low + column.span * mean;
  }
  return means;
}

Vector Following::complete(const Vector& values) {
  u_.tail(n_) = values;
  expected_.setOnes();
  Vector variances = Vector::Zero(n_);
  if (!values.hasNaN()) return variances;
  const Reference& reference = references_[likeliest(1)];
  const Vector guess = ab(reference.coefs, u_.head(1 + p_));
  std::vector<Index> missing;
  for (Index i = 0; i < n_; ++i) {
    if (std::isnan(values(i))) missing.push_back(i);
  }
  Matrix loadings(n_, count_of(missing));
  for (Index e = 0; e < loadings.cols(); ++e) {
    u_(1 + p_ + missing[e]) = guess(missing[e]);
    loadings.col(e) = reference.map.col(1 + p_ + missing[e]).head(n_);
  }
  // The likeliest values, given the rest of the row.
  const Matrix covariance = inverse_symmetric(atb(loadings, loadings));
  const Vector moves = ab(covariance, atb(loadings, ab(reference.map.topRows(n_), u_)));
  expected_ -= ab(loadings, covariance).cwiseProduct(loadings).rowwise().sum();
  for (Index e = 0; e < loadings.cols(); ++e) {
    const Index i = missing[e];
    u_(1 + p_ + i) = std::clamp(guess(i) - moves(e), -farthest, farthest);
    const double carried = reference.coefs.row(i).tail(p_).cwiseAbs2().dot(lag_variances_);
    variances(i) = std::min(covariance(e, e) + carried, 1.0);
  }
  return variances;
}

bool Following::filter_regimes(const Vector& slack) {
  Vector scores(regimes);
  mapped_.setZero();
  for (Index g = 0; g < regimes; ++g) {
    add_ab(mapped_.col(g), references_[g].map, u_);
    mapped_.col(g).head(n_).array() /= slack.array();
    const double freedom = stats::student_freedom(n_);
    scores(g) =
        -references_[g].log_spread -
        (freedom + real(n_)) / 2 * std::log1p(mapped_.col(g).head(n_).squaredNorm() / freedom);
  }
  scores.array() -= scores.maxCoeff();
  const Index before = likeliest(1);
  const double switching = std::exp(-switch_cost_);
  const Vector earlier = probabilities_.col(1) / probabilities_(before, 1);
  for (const Index filter : {0, 1}) {
    // No one row makes a switch.
    const Vector likelihoods =
        (scores.array() / (filter == 0 ? temperature_ : 1)).max(-switch_cost_ / 2).exp();
    stats::filter_step(probabilities_.col(filter), likelihoods, switching);
  }
  // A regime that is less likely than a switch into it has no path of its own, and needs no chart.
  const Index now = likeliest(1);
  const auto live = [&](Index g) {
    return probabilities_(g, 1) / probabilities_(now, 1) >= switching;
  };
  for (Index g = 0; g < regimes; ++g) {
    if (live(g) && earlier(g) < switching) charts_[g] = charts_[before];
  }
  bool counts = false;
  for (Index g = 0; g < regimes; ++g)
    counts = (live(g) && charts_[g].add(mapped_.col(g), expected_) && g == now) || counts;
  return counts;
}

void Following::check_limits() {
  const Index g = likeliest(1);
  const ControlChart::Sizes sizes = charts_[g].sizes();
  if (in_alarm_ > 0) {
    in_alarm_ = (sizes.array() > limits_.calm.array() + 1e-9).any() ? 1 : 0;
    return;
  }
  if (!(sizes.array() > limits_.alarm.array()).any()) return;
  in_alarm_ = 1;
  const auto row = static_cast<Index>(count_);
  Matrix rows(recent_.rows(), std::min(row + 1, recent_rows));
  for (Index k = 0; k < rows.cols(); ++k)
    rows.col(k) = recent_.col((row + 1 - rows.cols() + k) % recent_rows);
  out_.alarm = attribute_alarm(references_, rows, row);
}

const Followed& Following::update(const double* row, const RowContext& context) {
  if (context.new_run) {
    history_.setZero();
    lag_variances_.setOnes();
    depth_ = 0;
  }
  Vector white;
  Matrix errors = predict(context, white);
  Matrix steps(n_, errors.cols());
  Vector values(n_);
  Vector driven = Vector::Zero(n_);
  for (Index i = 0; i < n_; ++i) {
    const Column& column = columns[i];
    const bool gaussian = column.family == Family::gaussian;
    if (!context.on_predictor.empty())
      driven(i) = context.on_predictor[i] * (gaussian ? 1 / units_(i) : slopes_(i));
    values(i) = std::clamp((row[i] - centres_(i)) / units_(i), -farthest, farthest);
    const double response = gaussian ? values(i) : (row[i] - column.low) / column.span;
    const double least = slopes_(i) * units_(i) / column.span + 1e-3;
    for (Index e = 0; e < errors.cols(); ++e) {
      const double mean = errors(i, e);
      errors(i, e) = std::isnan(response) ? 0 : std::clamp(response - mean, -farthest, farthest);
      steps(i, e) =
          gaussian
              ? errors(i, e)
              : std::clamp(errors(i, e) / std::max(family_variance(column.family, mean), least),
                           -4.0, 4.0);
    }
  }
  const Vector variances = complete(values - driven);
  const bool usable = depth_ >= real(shape.lags) && !values.array().isNaN().all();
  recent_.col(static_cast<Index>(count_) % recent_rows) = (usable ? 1.0 : 0.0) * u_;
  out_.alarm.reset();
  if (usable) {
    // A lag that was filled in widens the errors that depend on it.
    Vector slack = Vector::Ones(n_);
    for (Index j = 0; j < p_; ++j) {
      if (lag_variances_(j) > 0)
        slack += lag_variances_(j) * references_[likeliest(1)].map.col(1 + j).head(n_).cwiseAbs2();
    }
    const bool counts = filter_regimes(slack.cwiseSqrt());
    if (counts) check_limits();
    if (counts || u_.cwiseAbs().maxCoeff() < outlier_size) mixture_.learn(white, errors, steps);
  }
  for (Index j = p_ - 1; j >= 0; --j) {
    history_(j) = j < n_ ? u_(1 + p_ + j) + driven(j) : history_(j - n_);
    lag_variances_(j) = j < n_ ? variances(j) : lag_variances_(j - n_);
  }
  depth_ = std::min(depth_ + 1, real(shape.lags));
  ++count_;
  out_.regime = likeliest(0);
  out_.probabilities.assign(probabilities_.data(), probabilities_.data() + regimes);
  return out_;
}

std::vector<double> Following::network() const {
  Matrix sum = Matrix::Zero(n_, shape.columns());
  for (Index g = 0; g < regimes; ++g)
    sum += probabilities_(g, 0) * networks_[g].rightCols(sum.cols());
  sum += mixture_.weights.col(1).asDiagonal() * (frozen_.rightCols(sum.cols()) - sum).eval();
  if (p_ > 0) sum += ab(mixture_.mixed(), to_white_).rightCols(p_);
  for (Index j = 0; j < sum.cols(); ++j) sum.col(j) /= units_(j % n_);
  for (Index i = 0; i < n_; ++i)
    sum.row(i) *= columns[i].family == Family::gaussian ? units_(i) : 1;
  return to_rows(sum);
}

// Saved followers depend on this order.
std::vector<Tracker::Span> Following::spans() {
  std::vector<Span> all;
  const auto add = [&](auto&... parts) { (all.push_back({parts.data(), parts.size()}), ...); };
  for (double* one : {&count_, &switch_cost_, &temperature_, &depth_, &in_alarm_})
    all.push_back({one, 1});
  add(centres_, units_, slopes_, to_white_, frozen_, limits_.calm, limits_.alarm, probabilities_,
      history_, lag_variances_, recent_, mixture_.squares, mixture_.weights);
  for (Index e = 0; e < count_of(mixture_.coefs); ++e)
    add(mixture_.coefs[e], mixture_.covariances[e]);
  for (Index g = 0; g < regimes; ++g) {
    add(networks_[g], references_[g].coefs, references_[g].map, references_[g].unseen,
        charts_[g].means);
    all.push_back({&references_[g].log_spread, 1});
    all.push_back({&references_[g].rows, 1});
    all.push_back({&charts_[g].streak, 1});
  }
  return all;
}

}  // namespace

std::unique_ptr<Tracker> make_tracker(Shape shape, Index regimes) {
  return std::make_unique<Following>(shape, regimes);
}

}  // namespace eigennet::follow
