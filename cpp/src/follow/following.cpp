#include "follow/following.hpp"

#include <algorithm>
#include <cmath>

#include "families/family.hpp"
#include "follow/alarms.hpp"
#include "follow/kalman_mixture.hpp"
#include "stats/hmm.hpp"
#include "stats/least_squares.hpp"
#include "stats/student.hpp"
#include "tables/steps.hpp"

namespace eigennet::follow {
namespace {

constexpr Index warm_up_rows = 1000;    // the last fitted rows, on which the mixture gets ready
constexpr Index held_out_rows = 20000;  // the last fitted rows, which set the control limits
constexpr double normal_share = 0.975;  // the quantile that sets the tail of the error chart
constexpr double farthest = 1e6;     // standard deviations; beyond, squares would drown the state
constexpr double outlier_size = 10;  // standard deviations: a lone row so far out teaches nothing

// The error chart and the control chart's sizes share the level, as under Bonferroni's rule.
double chance_at_a_row(const FollowOptions& options, Index rows) {
  return options.false_alarm / real(rows * (1 + ControlChart::kinds * ControlChart::scales));
}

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
        alarms_(n_, p_),
        u_(1 + p_ + n_),
        expected_(n_),
        mapped_(2 * n_ + p_, regimes) {}

  void start(const Series& fitted, const Series& arrived, const FollowModel& model,
             const FollowOptions& options, Monitor& monitor) override;
  Followed& update(const double* row, const RowContext& context) override;
  [[nodiscard]] std::vector<double> network() const override;
  void accept() override;
  void upgrade() override;
  Spans spans(bool first_version) override;

 private:
  void take_networks(const FollowModel& model);
  /// A column u for each of the table's `rows`. Takes the drivers out of the table too.
  Matrix without_drivers(tables::Table& table, const std::vector<Index>& rows,
                         const FollowModel& model) const;
  void fit_charts(tables::Table& table, const FollowModel& model, const FollowOptions& options,
                  const Monitor& monitor);
  void fit_error_chart(tables::Table table, const Series& fitted, const Series& arrived,
                       const FollowModel& model, const FollowOptions& options);
  void take_differenced();
  /// Each expert's mean of each response. Sets the lags in `u_`.
  Matrix predict(const RowContext& context, Vector& white);
  /// Sets the values in `u_`. Returns the variance of each that had to be filled in.
  Vector complete(const Vector& values);
  void filter_regimes(const Vector& slack);
  /// Returns whether the row counts. The charts are `spared` what the error chart has seen, or they
  /// would remember it long after it is over.
  bool chart_regimes(const Vector& earlier, bool spared);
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
  /// Of each regime: at the fitted scale, and for the charts, which must switch at once.
  Matrix probabilities_;
  Vector history_, lag_variances_;  ///< the lags, and the variances of those that were filled in
  Alarms alarms_;
  bool watching_ = true;  ///< false while it gets ready on the fitted rows
  double switch_cost_ = 1, temperature_ = 1, depth_ = 0;
  Vector u_, expected_;
  Matrix mapped_;
  Followed out_;
};

void Following::start(const Series& fitted, const Series& arrived, const FollowModel& model,
                      const FollowOptions& options, Monitor& monitor) {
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
  take_differenced();
  fit_error_chart(table, fitted, arrived, model, options);
  fit_charts(table, model, options, monitor);
  alarms_.sensors.fit(arrived);
  frozen_ = networks_[model.regimes.back()];

  watching_ = false;
  ControlChart::Sizes seen = ControlChart::Sizes::Zero();
  const Index first = std::max<Index>(fitted.rows() - warm_up_rows, 0);
  for (Index k = first; k < fitted.rows(); ++k) {
    monitor.check();
    const auto part = [&](const std::vector<double>& all, Index size) {
      return all.empty() ? all : std::vector(all.begin() + k * size, all.begin() + (k + 1) * size);
    };
    const bool opens = k == first || contains(fitted.runs, k);
    update(&fitted.values[k * n_],
           {opens, part(model.on_predictor, n_), part(model.on_regressors, p_)});
    seen = seen.cwiseMax(charts_[likeliest(1)].sizes());
  }
  // What the fitted rows did themselves is not new.
  alarms_.limits.alarm = alarms_.limits.alarm.cwiseMax(seen);
  charts_.assign(regimes, ControlChart(n_, p_));
  watching_ = true;
}

void Following::take_differenced() {
  for (Index i = 0; i < count_of(input.differenced); ++i)
    alarms_.error_chart.differenced(i) = input.differenced[i];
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

Matrix Following::without_drivers(tables::Table& table, const std::vector<Index>& rows,
                                  const FollowModel& model) const {
  Matrix all = table.stacked(rows, shape.lags).transpose();
  for (Index k = 0; k < table.rows() && !model.on_predictor.empty(); ++k) {
    for (Index i = 0; i < n_; ++i) {
      const bool gaussian = columns[i].family == Family::gaussian;
      table.values(k, i) -=
          model.on_predictor[k * n_ + i] * (gaussian ? 1 / units_(i) : slopes_(i));
    }
  }
  all.bottomRows(n_) = table.at(rows).transpose();
  for (Index r = 0; r < all.cols(); ++r) {
    for (Index j = 0; j < p_ && !model.on_regressors.empty(); ++j)
      all(1 + j, r) -= model.on_regressors[rows[r] * p_ + j] / units_(j % n_);
  }
  return all;
}

void Following::fit_error_chart(tables::Table table, const Series& fitted, const Series& arrived,
                                const FollowModel& model, const FollowOptions& options) {
  for (Index e = 0; e < count_of(fitted.values); ++e) {
    const double value = (arrived.values[e] - centres_(e % n_)) / units_(e % n_);
    if (std::isnan(fitted.values[e]) && !std::isnan(value))
      table.values(e / n_, e % n_) = std::clamp(value, -farthest, farthest);
  }
  const Matrix rows = without_drivers(table, table.usable(shape.lags), model);
  alarms_.error_chart.fit(rows, Vector::Ones(rows.cols()), chance_at_a_row(options, table.rows()),
                          normal_share);
}

void Following::fit_charts(tables::Table& table, const FollowModel& model,
                           const FollowOptions& options, const Monitor& monitor) {
  const auto rows = table.usable(shape.lags);
  const Matrix all = without_drivers(table, rows, model);
  std::vector<Index> path, counts(regimes);
  for (const Index row : rows) ++counts[path.emplace_back(model.regimes[row])];
  references_ = fit_references(all, path, regimes, n_);
  for (Index g = 0; g < regimes; ++g) {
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
    const Matrix lags = abt(all.middleRows(1, p_), all.middleRows(1, p_)) / real(all.cols());
    to_white_.bottomRightCorner(p_, p_) =
        stats::whitening(lags + 1e-3 * Matrix::Identity(p_, p_)).transpose();
  }
  const Index commonest = std::max_element(counts.begin(), counts.end()) - counts.begin();
  tables::measure_steps(table);
  for (Index k = 0; k < table.rows(); ++k) {
    const Index before = k > 0 ? table.depth[k - 1] + 1 : 0;
    table.depth[k] = model.regimes[k] == commonest ? std::min(table.depth[k], before) : -1;
  }
  Limits& limits = alarms_.limits;
  limits = surrogate_limits(table, shape.lags, std::max<Index>(all.cols() / regimes, 2),
                            table.rows(), options, monitor);
  const Index last = std::min(all.cols(), held_out_rows);
  const ControlChart::Sizes held_out =
      held_out_sizes(all.rightCols(last), {path.end() - last, path.end()}, regimes, n_, monitor);
  const ControlChart::Sizes factors =
      held_out.cwiseQuotient(limits.calm.cwiseMax(1e-9)).cwiseMax(1.0);
  limits = {limits.calm.cwiseProduct(factors), limits.alarm.cwiseProduct(factors)};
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

void Following::filter_regimes(const Vector& slack) {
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
  const double switching = std::exp(-switch_cost_);
  for (const Index filter : {0, 1}) {
    // No one row makes a switch.
    const Vector likelihoods =
        (scores.array() / (filter == 0 ? temperature_ : 1)).max(-switch_cost_ / 2).exp();
    stats::filter_step(probabilities_.col(filter), likelihoods, switching);
  }
}

// A regime that is less likely than a switch into it has no path of its own, and needs no chart.
bool Following::chart_regimes(const Vector& earlier, bool spared) {
  const double switching = std::exp(-switch_cost_);
  Index before = 0;
  earlier.maxCoeff(&before);
  const Index now = likeliest(1);
  const auto live = [&](Index g) {
    return probabilities_(g, 1) / probabilities_(now, 1) >= switching;
  };
  for (Index g = 0; g < regimes; ++g) {
    if (live(g) && earlier(g) / earlier(before) < switching) charts_[g] = charts_[before];
  }
  bool counts = false;
  for (Index g = 0; g < regimes; ++g) {
    if (!live(g) || !charts_[g].counts(mapped_.col(g))) continue;
    // Among changes, a stray value spoils one row more.
    const bool rebound =
        charts_[g].streak == real(shape.lags + 2) && alarms_.error_chart.differenced.sum() > 0;
    if (!spared && !rebound)
      charts_[g].add(mapped_.col(g), expected_ - references_[g].unseen.diagonal());
    counts = counts || g == now;
  }
  return counts;
}

Followed& Following::update(const double* row, const RowContext& context) {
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
    double response = gaussian ? values(i) : (row[i] - column.low) / column.span;
    if (column.family == Family::binomial) response = std::clamp(response, 0.0, 1.0);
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
  if (usable) {
    // A lag that was filled in widens the errors that depend on it.
    Vector slack = Vector::Ones(n_);
    for (Index j = 0; j < p_; ++j) {
      if (lag_variances_(j) > 0)
        slack += lag_variances_(j) * references_[likeliest(1)].map.col(1 + j).head(n_).cwiseAbs2();
    }
    const bool seen =
        watching_ &&
        alarms_.add_errors(u_, lag_variances_, values.array().isNaN().cast<double>().matrix());
    const Vector earlier = probabilities_.col(1);
    filter_regimes(slack.cwiseSqrt());
    const bool counts = chart_regimes(earlier, seen);
    if (counts || u_.cwiseAbs().maxCoeff() < outlier_size) mixture_.learn(white, errors, steps);
  }
  if (watching_) {
    alarms_.sensors.add(row, columns);
    alarms_.judge((usable ? 1.0 : 0.0) * u_, likeliest(1), charts_[likeliest(1)], references_,
                  out_);
  }
  for (Index j = p_ - 1; j >= 0; --j) {
    history_(j) = j < n_ ? u_(1 + p_ + j) + driven(j) : history_(j - n_);
    lag_variances_(j) = j < n_ ? variances(j) : lag_variances_(j - n_);
  }
  depth_ = std::min(depth_ + 1, real(shape.lags));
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

void Following::accept() {
  alarms_.accept(likeliest(1), references_);
  charts_.assign(regimes, ControlChart(n_, p_));
}

void Following::upgrade() {
  take_differenced();
  alarms_.upgrade(references_);
}

Tracker::Spans Following::spans(bool first_version) {
  Spans all;
  list_state(all, alarms_.count, switch_cost_, temperature_, depth_, alarms_.lingers, centres_,
             units_, slopes_, to_white_, frozen_, alarms_.limits.calm, alarms_.limits.alarm,
             probabilities_, history_, lag_variances_, alarms_.recent, mixture_.squares,
             mixture_.weights);
  for (Index e = 0; e < count_of(mixture_.coefs); ++e)
    list_state(all, mixture_.coefs[e], mixture_.covariances[e]);
  for (Index g = 0; g < regimes; ++g) {
    Reference& reference = references_[g];
    list_state(all, networks_[g], reference.coefs, reference.map, reference.unseen,
               charts_[g].means, reference.log_spread, reference.rows, charts_[g].streak);
  }
  if (!first_version) alarms_.list(all);
  return all;
}

}  // namespace

std::unique_ptr<Tracker> make_tracker(Shape shape, Index regimes) {
  return std::make_unique<Following>(shape, regimes);
}

}  // namespace eigennet::follow
