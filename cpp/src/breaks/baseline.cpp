#include "breaks/baseline.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "linalg/kernels.hpp"
#include "stats/long_run_variance.hpp"

namespace eigennet {
namespace {

// A series' pad, as a share of the variance of its moves, is the first of these plus the second
// times its share of ties. A value that repeats, as at a rating's floor, hides how much went on.
constexpr double least_pad = 1e-4;
constexpr double pad_of_ties = 3;
// A tie is a value that repeats the last few; in a fair binary series, one in 16 does.
constexpr Index tied_rows = 4;
// The residuals' pad has this share of their spread between jumps, so a giant shift is worth no
// more than a large one.
constexpr double pad_of_shifts = 0.25;

Matrix lower_factor(const Matrix& moments) {
  Matrix factor(moments.rows(), moments.cols());
  cholesky(factor, moments, 1e-12 * moments.diagonal().array() + 1e-200);
  return factor.triangularView<Eigen::Lower>();
}

void turn(View& view, const Matrix& by) {
  view.rows = ab(by, view.rows);
  view.map = ab(by, view.map);
  view.pad = abt(ab(by, view.pad), by);
}

// Weighted, and of mean 1.
Vector normalised(const Vector& weights) {
  return weights * (real(weights.size()) / std::max(weights.sum(), 1e-300));
}

// From (1, lags, values) to (1, centred lags, residuals), by least squares with these weights. The
// level is free between `jumps`. `moments` become the
// covariances of the lags and of the residuals, with a `pad` that has grown by the shifts.
Matrix regression_map(const Matrix& raw, const Vector& weights, const std::vector<Index>& jumps,
                      Matrix& pad, Index n, Matrix& moments) {
  const Index size = raw.cols();
  const Index p = size - 1 - n;
  const double count = std::max(real(raw.rows()), 1.0);
  const Vector means = atb(raw.rightCols(p + n), weights) / count;
  Matrix within = raw.rightCols(p + n).rowwise() - means.transpose();
  Matrix between = centre_pieces(within, weights, jumps);
  within = weights.cwiseSqrt().asDiagonal() * within;
  moments = gram(within) / count;
  Matrix map = Matrix::Identity(size, size);
  map.col(0).tail(p + n) = -means;
  if (p > 0) {
    const Matrix links = moments.topRightCorner(p, n);
    const Matrix coefs =
        solve_symmetric(moments.topLeftCorner(p, p) + pad.block(1, 1, p, p) / count, links);
    map.bottomRows(n) -= atb(coefs, map.middleRows(1, p));
    add_atb(moments.bottomRightCorner(n, n), coefs, links, -1);
  }
  pad.bottomRightCorner(n, n) += pad_of_shifts / count * gram(between.rightCols(n));
  moments += gram(between) / count + pad.bottomRightCorner(p + n, p + n);
  return map;
}

// `weights` are a first guess, and `pad` is N x N.
View fit_view(const Table& table, Index order, const Matrix& pad, Vector weights,
              std::vector<Index> jumps) {
  const auto rows = table.usable(order);
  const Index n = table.values.cols();
  const Index p = n * order;
  Matrix raw(count_of(rows), 1 + p + n);
  raw << Vector::Ones(raw.rows()), table.lags(rows, order), table.at(rows);
  View view{Matrix::Zero(raw.cols(), table.rows()), {}, Matrix::Zero(raw.cols(), raw.cols())};
  for (Index at = 1; at < raw.cols(); at += n) view.pad.block(at, at, n, n) = pad;
  Vector kept = Vector::Ones(raw.rows());  // a row whose lags cross a jump says nothing
  for (Index& jump : jumps) {
    const Index past = std::lower_bound(rows.begin(), rows.end(), jump + order) - rows.begin();
    jump = std::lower_bound(rows.begin(), rows.end(), jump) - rows.begin();
    kept.segment(jump, past - jump).setZero();
  }

  // Lags are measured from their own level. Otherwise a long memory would explain any shift.
  if (!jumps.empty()) {
    Matrix lags = raw.middleCols(1, p);
    centre_pieces(lags, weights.cwiseProduct(kept), jumps);
    raw.middleCols(1, p) = lags;
  }
  Matrix moments;
  Matrix first_pad = view.pad;
  Matrix map =
      regression_map(raw, normalised(weights.cwiseProduct(kept)), jumps, first_pad, n, moments);
  Matrix to_errors = map.bottomRows(n);
  solve_lower(lower_factor(moments.bottomRightCorner(n, n)), to_errors);
  weights = normalised(taming(abt(raw, to_errors).rowwise().squaredNorm(), n).cwiseProduct(kept));
  map = regression_map(raw, weights, jumps, view.pad, n, moments);

  Matrix white = Matrix::Identity(raw.cols(), raw.cols());
  if (p > 0) white.block(1, 1, p, p) = whitening(moments.topLeftCorner(p, p)).transpose();
  white.bottomRightCorner(n, n) = whitening(moments.bottomRightCorner(n, n)).transpose();
  view.map = ab(white, map);
  view.pad = abt(ab(white, view.pad), white);
  const Matrix turned = abt(view.map, raw);
  for (Index r = 0; r < raw.rows(); ++r)
    view.rows.col(rows[r]) = std::sqrt(weights(r)) * turned.col(r);
  return view;
}

}  // namespace

void RowSums::add(const RowSums& other, double scale) {
  rows += scale * other.rows;
  for (const Views v : {among_modes, among_series}) {
    const Index size = other.sums[v].rows();
    if (sums[v].size() == 0) sums[v].setZero(size, size);
    for (Index j = 0; j < size; ++j)
      add_scaled(&sums[v](j, j), &other.sums[v](j, j), scale, size - j);
  }
}

void RowSums::set_difference(const RowSums& a, const RowSums& b) {
  rows = a.rows - b.rows;
  for (const Views v : {among_modes, among_series}) {
    const Index size = a.sums[v].rows();
    if (sums[v].rows() != size) sums[v].setZero(size, size);
    for (Index j = 0; j < size; ++j)
      sums[v].col(j).tail(size - j) =
          a.sums[v].col(j).tail(size - j) - b.sums[v].col(j).tail(size - j);
  }
}

void Subject::add_rows(RowSums& moments, Index begin, Index end, double scale) const {
  const double count = scale * real(usable(begin, end));
  moments.rows += count;
  for (const Views v : {among_modes, among_series}) {
    const Index size = views[v].rows.rows();
    Matrix& sums = moments.sums[v];
    if (sums.size() == 0) sums.setZero(size, size);
    for (Index j = 0; j < size; ++j) add_scaled(&sums(j, j), &views[v].pad(j, j), count, size - j);
    constexpr Index panel = 32;  // columns, and rows, that stay in the cache
    for (Index k = begin; k < end; k += panel) {
      const auto some = views[v].rows.middleCols(k, std::min(panel, end - k));
      for (Index j = 0; j < size; j += panel) {
        const Index width = std::min(panel, size - j);
        add_abt(sums.block(j, j, size - j, width), some.bottomRows(size - j),
                some.middleRows(j, width), scale);
      }
    }
  }
}

RowSums Subject::moments(Index begin, Index end) const {
  RowSums out;
  add_rows(out, begin, end);
  return out;
}

void Subject::match(const RowSums& own, const RowSums& wanted) {
  for (const Views v : {among_modes, among_series}) {
    Matrix by = lower_factor(wanted.sums[v] / wanted.sums[v](0, 0)).transpose();
    solve_upper(lower_factor(own.sums[v] / own.sums[v](0, 0)), by);
    turn(views[v], by.transpose());
  }
}

void Subject::adopt(const std::array<Matrix, 2>& maps) {
  for (const Views v : {among_modes, among_series})
    turn(views[v], ab(maps[v], inverse_of(views[v].map)));
}

void measure_moves(Table& table) {
  const Index nodes = table.values.cols();
  const Index steps = table.rows() - 1;
  table.moves.resize(nodes);
  for (Index j = 0; j < nodes; ++j) table.moves(j) = usual_move(table.values.col(j));
  table.moves = (table.moves.array() > 0).select(table.moves, 1.0);
  table.jumps = level_jumps(table);
  std::vector<Index> rows(steps);
  std::iota(rows.begin(), rows.end(), 1);
  const Matrix squares = (table.values.bottomRows(steps) - table.values.topRows(steps)).cwiseAbs2();
  const Eigen::ArrayXd variances =
      atb(squares, normalised(first_weights(table, rows))) / real(2 * steps + 1);
  Eigen::ArrayXd ties = Eigen::ArrayXd::Zero(nodes);
  for (Index k = 0; k + tied_rows <= steps; ++k)
    ties += (squares.middleRows(k, tied_rows).colwise().sum().array() == 0).cast<double>() /
            real(steps);
  table.pads = (variances > 0).select(variances * (least_pad + pad_of_ties * ties), 1.0);
}

Subject fit_baseline(const Table& table, const Frame& frame) {
  Subject subject{{}, {0}};
  const Index nodes = table.values.cols();
  const Vector weights = first_weights(table, table.usable(frame.order));
  const auto& jumps = table.jumps;
  const Vector& pad = table.pads;
  subject.views[among_series] = fit_view(table, frame.order, pad.asDiagonal(), weights, jumps);
  // A row whose lags cross a jump has no weight. Were it counted, a regime could have rows and yet
  // no mean.
  for (const double root_weight : subject.views[among_series].rows.row(0))
    subject.counts.push_back(subject.counts.back() + (root_weight > 0 ? 1 : 0));
  if (frame.modes.cols() == nodes) {
    subject.views[among_modes] = subject.views[among_series];
    return subject;
  }
  const Table modes{ab(table.values, frame.modes), table.depth};
  subject.views[among_modes] = fit_view(
      modes, frame.order, atb(frame.modes, pad.asDiagonal() * frame.modes), weights, jumps);
  return subject;
}

Subject fit_networks(Table table, const Frame& frame, std::vector<Index> cells) {
  cells.erase(std::lower_bound(cells.begin(), cells.end(), table.rows()), cells.end());
  cells.push_back(table.rows());
  for (Index c = 1; c < count_of(cells); ++c) {
    auto cell = table.values.middleRows(cells[c - 1], cells[c] - cells[c - 1]);
    cell.rowwise() -= cell.colwise().mean().eval();
  }
  table.jumps.clear();
  Subject subject = fit_baseline(table, frame);
  const RowSums white = subject.moments(0, table.rows());
  for (View& view : subject.views) {
    for (Index c = 1; c < count_of(cells); ++c) {
      auto cell = view.rows.middleCols(cells[c - 1], cells[c] - cells[c - 1]);
      const double rows = std::max(real(subject.usable(cells[c - 1], cells[c])), 1.0);
      cell.array().colwise() /= (cell.rowwise().squaredNorm() / rows + view.pad.diagonal())
                                    .array()
                                    .max(1e-200)
                                    .sqrt()
                                    .eval();
    }
  }
  subject.match(subject.moments(0, table.rows()), white);
  return subject;
}

void measure_tails(Frame& frame, const std::vector<Subject>& subjects) {
  const Index n = frame.modes.rows();
  const Index size = n * (frame.order + 1);
  Matrix fourths = Matrix::Zero(n, size);
  Vector squares = Vector::Zero(n);
  double rows = 1e-9;
  for (const Subject& subject : subjects) {
    const Matrix squared = subject.views[among_series].rows.bottomRows(size).cwiseAbs2();
    squares += squared.bottomRows(n).rowwise().sum();
    add_abt(fourths, squared.bottomRows(n), squared);
    rows += real(subject.counts.back());
  }
  fourths.rightCols(n).diagonal() =
      (fourths.rightCols(n).diagonal() - squares.cwiseAbs2() / rows) / 2;
  frame.trust = (fourths / rows).cwiseMax(1.0).cwiseSqrt().cwiseInverse();
}

void measure_memory(Frame& frame, const std::vector<Subject>& subjects) {
  for (const Views v : {among_modes, among_series}) {
    const Index n = v == among_modes ? frame.modes.cols() : frame.modes.rows();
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
      excess += count * (stats::mean_bartlett_factor(
                             product, static_cast<Index>(std::sqrt(std::max(count - 1, 0.0)))) -
                         1);
    }
    frame.worth[v] = rows / (rows + excess);
  }
}

}  // namespace eigennet
