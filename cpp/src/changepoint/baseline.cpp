#include "changepoint/baseline.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/kernels.hpp"
#include "stats/least_squares.hpp"
#include "stats/long_run_variance.hpp"
#include "stats/student.hpp"
#include "tables/steps.hpp"

namespace eigennet::changepoint {
namespace {

// The residuals' nugget has this share of their variance between jumps, so that a huge shift counts
// no more than a large one. Tuned on simulations.
constexpr double nugget_of_shifts = 0.25;

Matrix lower_factor(const Matrix& moments) {
  Matrix factor(moments.rows(), moments.cols());
  cholesky(factor, moments, 1e-12 * moments.diagonal().array() + 1e-200);
  return factor.triangularView<Eigen::Lower>();
}

void transform(View& view, const Matrix& by, Matrix (*times)(MatrixIn, MatrixIn)) {
  view.rows = times(by, view.rows);
  view.map = times(by, view.map);
  view.nugget = times(by, times(by, view.nugget).transpose());
}

// At a mean of 1.
Vector normalised(const Vector& weights) {
  return weights * (real(weights.size()) / std::max(weights.sum(), 1e-300));
}

// From (1, lags, values) to (1, centred lags, residuals), by least squares with these weights. The
// level is free between `jumps`. `moments` become the covariances of the lags and of the residuals,
// with a `nugget` that has grown by the shifts.
Matrix regression_map(const Matrix& raw, const Vector& weights, const std::vector<Index>& jumps,
                      Matrix& nugget, Index n, Matrix& moments) {
  const Index size = raw.cols();
  const Index p = size - 1 - n;
  const double count = std::max(real(raw.rows()), 1.0);
  const Vector means = atb(raw.rightCols(p + n), weights) / count;
  Matrix within = raw.rightCols(p + n).rowwise() - means.transpose();
  Matrix between = tables::centre_pieces(within, weights, jumps);
  within = weights.cwiseSqrt().asDiagonal() * within;
  moments = gram(within) / count;
  Matrix map = Matrix::Identity(size, size);
  map.col(0).tail(p + n) = -means;
  if (p > 0) {
    const Matrix links = moments.topRightCorner(p, n);
    const Matrix coefs =
        solve_symmetric(moments.topLeftCorner(p, p) + nugget.block(1, 1, p, p) / count, links);
    map.bottomRows(n) -= atb(coefs, map.middleRows(1, p));
    add_atb(moments.bottomRightCorner(n, n), coefs, links, -1);
  }
  nugget.bottomRightCorner(n, n) += nugget_of_shifts / count * gram(between.rightCols(n));
  moments += gram(between) / count + nugget.bottomRightCorner(p + n, p + n);
  return map;
}

// `weights` are a first guess, and `nugget` is N x N.
View fit_view(const Table& table, Index order, const Matrix& nugget, Vector weights,
              std::vector<Index> jumps) {
  const auto rows = table.usable(order);
  const Index n = table.values.cols();
  const Index p = n * order;
  Matrix raw = table.stacked(rows, order);
  View view{Matrix::Zero(raw.cols(), table.rows()), {}, Matrix::Zero(raw.cols(), raw.cols())};
  for (Index at = 1; at < raw.cols(); at += n) view.nugget.block(at, at, n, n) = nugget;
  Vector kept = Vector::Ones(raw.rows());  // a row whose lags cross a jump says nothing
  for (Index& jump : jumps) {
    const Index past = count_below(jump + order, rows);
    jump = count_below(jump, rows);
    kept.segment(jump, past - jump).setZero();
  }

  // Lags are measured from their own level. Otherwise a long memory would explain any shift.
  if (!jumps.empty()) {
    Matrix lags = raw.middleCols(1, p);
    tables::centre_pieces(lags, weights.cwiseProduct(kept), jumps);
    raw.middleCols(1, p) = lags;
  }
  Matrix moments;
  Matrix first_nugget = view.nugget;
  Matrix map =
      regression_map(raw, normalised(weights.cwiseProduct(kept)), jumps, first_nugget, n, moments);
  Matrix to_errors = map.bottomRows(n);
  solve_lower(lower_factor(moments.bottomRightCorner(n, n)), to_errors);
  const Matrix columns = transposed(raw);
  const Vector lengths = lower_ab(to_errors, columns).colwise().squaredNorm();
  weights = normalised(stats::student_weights(lengths, n).cwiseProduct(kept));
  map = regression_map(raw, weights, jumps, view.nugget, n, moments);

  Matrix white = Matrix::Identity(raw.cols(), raw.cols());
  if (p > 0) white.block(1, 1, p, p) = stats::whitening(moments.topLeftCorner(p, p)).transpose();
  white.bottomRightCorner(n, n) = stats::whitening(moments.bottomRightCorner(n, n)).transpose();
  view.map = ab(white, map);
  view.nugget = abt(ab(white, view.nugget), white);
  // The lags' rows of the map do not reach the values.
  Matrix turned = Matrix::Zero(raw.cols(), raw.rows());
  add_ab(turned.topRows(1 + p), view.map.topLeftCorner(1 + p, 1 + p), columns.topRows(1 + p));
  add_ab(turned.bottomRows(n), view.map.bottomRows(n), columns);
  for (Index r = 0; r < raw.rows(); ++r)
    view.rows.col(rows[r]) = std::sqrt(weights(r)) * turned.col(r);
  return view;
}

}  // namespace

void CrossProducts::add(const CrossProducts& other, double scale) {
  rows += scale * other.rows;
  for (const ViewKind v : {component_view, series_view}) {
    const Index size = other.sums[v].rows();
    if (sums[v].size() == 0) sums[v].setZero(size, size);
    for (Index j = 0; j < size; ++j)
      add_scaled(&sums[v](j, j), &other.sums[v](j, j), scale, size - j);
  }
}

void CrossProducts::set_difference(const CrossProducts& a, const CrossProducts& b) {
  rows = a.rows - b.rows;
  for (const ViewKind v : {component_view, series_view}) {
    const Index size = a.sums[v].rows();
    if (sums[v].rows() != size) sums[v].setZero(size, size);
    for (Index j = 0; j < size; ++j) {
      elementwise(size - j, [out = &sums[v](j, j), x = &a.sums[v](j, j),
                             y = &b.sums[v](j, j)](auto at) { at(out) = at(x) - at(y); });
    }
  }
}

void Subject::add_rows(CrossProducts& moments, Index begin, Index end, double scale) const {
  const double count = scale * real(usable(begin, end));
  moments.rows += count;
  for (const ViewKind v : {component_view, series_view}) {
    const Index size = views[v].rows.rows();
    Matrix& sums = moments.sums[v];
    if (v == series_view && size == views[component_view].rows.rows()) {
      sums = moments.sums[component_view];  // few series are their own components
      continue;
    }
    if (sums.size() == 0) sums.setZero(size, size);
    for (Index j = 0; j < size; ++j)
      add_scaled(&sums(j, j), &views[v].nugget(j, j), count, size - j);
    add_lower_aat(sums, views[v].rows.middleCols(begin, end - begin), scale);
  }
}

CrossProducts Subject::moments(Index begin, Index end) const {
  CrossProducts out;
  add_rows(out, begin, end);
  return out;
}

void Subject::match(const CrossProducts& own, const CrossProducts& wanted) {
  for (const ViewKind v : {component_view, series_view}) {
    Matrix by = lower_factor(wanted.sums[v] / wanted.sums[v](0, 0)).transpose();
    solve_upper(lower_factor(own.sums[v] / own.sums[v](0, 0)), by);
    transform(views[v], by.transpose(), lower_ab);
  }
}

void Subject::adopt(const std::array<Matrix, 2>& maps) {
  for (const ViewKind v : {component_view, series_view})
    transform(views[v], ab(maps[v], inverse_of(views[v].map)), ab);
}

Subject fit_baseline(const Table& table, const Config& config) {
  Subject subject{{}, {0}};
  const Index nodes = table.values.cols();
  const Vector weights = tables::step_weights(table, table.usable(config.order));
  const auto& jumps = table.jumps;
  const Vector& nugget = table.nuggets;
  subject.views[series_view] = fit_view(table, config.order, nugget.asDiagonal(), weights, jumps);
  // A row whose lags cross a jump has no weight. Were it counted, a regime could have rows and yet
  // no mean.
  for (const double root_weight : subject.views[series_view].rows.row(0))
    subject.counts.push_back(subject.counts.back() + (root_weight > 0 ? 1 : 0));
  if (config.loadings.cols() == nodes) {
    subject.views[component_view] = subject.views[series_view];
    return subject;
  }
  const Table components{ab(table.values, config.loadings), table.depth};
  subject.views[component_view] =
      fit_view(components, config.order,
               atb(config.loadings, nugget.asDiagonal() * config.loadings), weights, jumps);
  return subject;
}

Subject fit_networks(Table table, const Config& config, std::vector<Index> cells) {
  cells.erase(std::lower_bound(cells.begin(), cells.end(), table.rows()), cells.end());
  cells.push_back(table.rows());
  for (Index c = 1; c < count_of(cells); ++c) {
    auto cell = table.values.middleRows(cells[c - 1], cells[c] - cells[c - 1]);
    cell.rowwise() -= cell.colwise().mean().eval();
  }
  table.jumps.clear();
  Subject subject = fit_baseline(table, config);
  for (View& view : subject.views) {
    for (Index c = 1; c < count_of(cells); ++c) {
      auto cell = view.rows.middleCols(cells[c - 1], cells[c] - cells[c - 1]);
      const double rows = std::max(real(subject.usable(cells[c - 1], cells[c])), 1.0);
      cell.array().colwise() /= (cell.rowwise().squaredNorm() / rows + view.nugget.diagonal())
                                    .array()
                                    .max(1e-200)
                                    .sqrt()
                                    .eval();
    }
  }
  CrossProducts white;
  for (const ViewKind v : {component_view, series_view})
    white.sums[v].setIdentity(subject.views[v].map.rows(), subject.views[v].map.rows());
  subject.match(subject.moments(0, table.rows()), white);
  return subject;
}

void estimate_kurtosis(Config& config, const std::vector<Subject>& subjects) {
  const Index n = config.loadings.rows();
  const Index size = n * (config.order + 1);
  Matrix fourths = Matrix::Zero(n, size);
  Vector squares = Vector::Zero(n);
  double rows = 1e-9;
  for (const Subject& subject : subjects) {
    const Matrix squared = subject.views[series_view].rows.bottomRows(size).cwiseAbs2();
    squares += squared.bottomRows(n).rowwise().sum();
    add_abt(fourths.leftCols(size - n), squared.bottomRows(n), squared.topRows(size - n));
    add_lower_aat(fourths.rightCols(n), squared.bottomRows(n));
    rows += real(subject.counts.back());
  }
  mirror_lower(fourths.rightCols(n));
  fourths.rightCols(n).diagonal() =
      (fourths.rightCols(n).diagonal() - squares.cwiseAbs2() / rows) / 2;
  config.kurtosis_correction = (fourths / rows).cwiseMax(1.0).cwiseSqrt().cwiseInverse();
}

void estimate_effective_share(Config& config, const std::vector<Subject>& subjects) {
  for (const ViewKind v : {component_view, series_view}) {
    const Index n = v == component_view ? config.loadings.cols() : config.loadings.rows();
    double rows = 1e-9;
    double excess = 0;
    for (const Subject& subject : subjects) {
      const auto left = subject.views[v].rows.bottomRows(n);
      const double count = real(subject.counts.back());
      rows += count;
      const auto product = [&](Index lag) {
        const Matrix link =
            abt(left.rightCols(left.cols() - lag), left.leftCols(left.cols() - lag)) / count;
        return (link.trace() * link.trace() + link.cwiseProduct(link.transpose()).sum()) /
               real(n * n + n);
      };
      const auto lags = static_cast<Index>(std::sqrt(std::max(count - 1, 0.0)));
      excess += count * (stats::mean_bartlett_factor(product, lags, 0.01, 2) - 1);
    }
    config.effective_share[v] = rows / (rows + excess);
  }
}

}  // namespace eigennet::changepoint
