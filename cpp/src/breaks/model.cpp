#include "breaks/model.hpp"

#include <algorithm>
#include <cmath>

#include "breaks/sparse.hpp"
#include "linalg/kernels.hpp"

namespace eigennet {
namespace {

// The prior's weight among the modes, in rows for each mode or lag: a change may explain about a
// fifth of the noise.
constexpr double rows_per_mode = 4;
// Among the series, at most so many links of each move. More are for the modes to show.
constexpr double links_per_series = 8;
// Where the modes' evidence is no more than this, their many estimates would add only noise.
constexpr double slight_evidence = 5;

// Stirling's series, which is close from 2 up and, unlike lgamma, safe in threads.
double log_gamma(double x) { return (x - 0.5) * std::log(x) - x + 1 / (12 * x); }

double log_half_sum(double a) { return log_sum(a, 0) - std::log(2.0); }

// Eliminates columns [first, last) of a lower triangle from the columns after them, which leaves
// those of its Cholesky factor. Returns the log of the pivots' product.
double eliminate(Matrix& a, Index first, Index last) {
  const Index size = a.rows();
  constexpr Index panel = 4;
  double sum = 0;
  for (Index begin = first; begin < last; begin += panel) {
    const Index end = std::min(begin + panel, last);
    double product = 1;
    for (Index j = begin; j < end; ++j) {
      // Rounding can eat a pivot. Its column is then noise.
      const double inverse = a(j, j) > 1e-20 ? 1 / std::sqrt(a(j, j)) : 0;
      a(j, j) = std::max(a(j, j), 1e-20);
      product *= a(j, j);
      double* column = &a(0, j);
      column[j] = std::sqrt(column[j]);
      for (Index i = j + 1; i < size; ++i) column[i] *= inverse;
      for (Index c = j + 1; c < end; ++c) add_scaled(&a(c, c), column + c, -column[c], size - c);
    }
    sum += std::log(product);
    for (Index c = end; c < size; c += 2 * panel) {
      const Index width = std::min(2 * panel, size - c);
      add_outer_products(a.block(c, c, size - c, width), a.block(c, begin, size - c, end - begin),
                         &a(c, begin), size, 1, -1);
    }
  }
  return sum;
}

// The evidence among `n` modes. Leaves in `a` a factor L such that the last rows of inverse(L) u
// are the white errors of the posterior mean.
double dense_evidence(Matrix& a, Index n, double rows) {
  const Index p = a.rows() - 1 - n;
  const double modes = real(n);
  auto noise = a.bottomRightCorner(n, n);
  double value = noise.trace() / 2;
  eliminate(a, 0, 1);
  if (p > 0) {
    const double growth = 1 + rows_per_mode * real(p) / rows;
    a.block(1, 1, p, p) *= growth;
    eliminate(a, 1, 1 + p);
    value -= modes * real(p) / 2 * std::log(growth / (growth - 1));
  }
  const double scale = std::max(noise.trace() / (modes * rows), 1e-12);
  auto level = a.col(0).tail(n);
  const double spread = std::max(1.0, level.squaredNorm() / (modes * scale));
  value -= modes / 2 * std::log(spread);
  add_abt(noise, level, level, 1 / spread);
  level *= 1 - 1 / spread;

  const double nu = rows_per_mode * modes;
  const double prior = nu * scale;
  noise.diagonal().array() += prior;
  value -= (nu + rows) / 2 * (eliminate(a, 1 + p, 1 + p + n) - modes * std::log(prior)) +
           rows * modes / 2 * std::log(prior / 2);
  noise /= std::sqrt(nu + rows);
  for (Index j = 0; j < n; ++j)
    value += log_gamma((nu + rows - real(j)) / 2) - log_gamma((nu - real(j)) / 2);
  return value;
}

// Much of the residuals' memory comes from the regimes themselves, which the modes' full fit takes
// up. So they pay half of Bartlett's factor, on a log scale.
double modes_worth(const Frame& frame) { return std::sqrt(frame.worth[among_modes]); }

// The log-likelihood that all residuals gain by one common scale.
double loudness_gain(const Matrix& sums, Index modes, double rows) {
  const double cells = rows * real(modes);
  const double scale = std::max(sums.diagonal().tail(modes).sum() / cells, 1e-12);
  return cells / 2 * (scale - 1 - std::log(scale));
}

double loudness_evidence(const Frame& frame, const Matrix& sums, double rows) {
  const Index modes = frame.modes.cols();
  return modes_worth(frame) *
         log_half_sum(loudness_gain(sums, modes, rows) - std::log(rows * real(modes)) / 2);
}

// The loudness, the networks and the level may each move without the others. The level is judged
// whatever the networks are, since one regression across a shift takes it for memory. A mask cannot
// be put on modes, so with one their networks do not count.
double modes_evidence(const Frame& frame, Matrix& a, double rows) {
  const Index modes = frame.modes.cols();
  const double louder = loudness_gain(a, modes, rows);
  const double loudness = loudness_evidence(frame, a, rows);
  Matrix unmoved = a;
  unmoved.col(0).tail(a.rows() - 1).setZero();
  const double rest = dense_evidence(unmoved, modes, rows);
  const double level = dense_evidence(a, modes, rows) - rest;
  const double networks = frame.allowed.size() > 0 ? 0 : log_half_sum(rest - louder);
  return loudness + modes_worth(frame) * (log_half_sum(level) + networks);
}

// The share of the series' links that the modes see too.
double overlap(const Frame& frame) {
  return std::pow(real(frame.modes.cols()) / real(frame.modes.rows()), 2);
}

/// The series' z-scores, in the order of `Block`: levels, noises, then links by columns of u.
struct Departures {
  Departures(const Frame& frame, const RowSums& moments, double stretch)
      : n(frame.modes.rows()), p(n * frame.order), z(n * (2 + p + n)) {
    const Matrix& sums = moments.sums[among_series];
    const double rows = std::max(moments.rows, 1e-9);
    const double root = stretch * std::sqrt(frame.worth[among_series] * rows);
    means = sums.col(0).tail(p + n) / std::sqrt(std::max(sums(0, 0), 1e-9));
    squares = (sums.diagonal().tail(p + n) - means.cwiseAbs2()).cwiseMax(1e-12 * rows);
    const Vector unit = squares.cwiseSqrt().cwiseInverse();
    for (Index i = 0; i < n; ++i) {
      const double mean = means(p + i) * unit(p + i);
      const double size = std::max(sums(1 + p + i, 1 + p + i) / rows, 1e-12);
      z(i) = root * std::sqrt(std::log1p(mean * mean));
      z(n + i) = root * frame.trust(i, p + i) * std::sqrt(std::max(size - 1 - std::log(size), 0.0));
    }
    ends = {n, 2 * n, 2 * n, 2 * n};
    const bool masked = frame.allowed.size() > 0;
    for (Index j = 0; j < p + n; ++j) {
      const Index first = std::max(p, j + 1);
      const Index size = p + n - first;
      auto links = z.segment(ends.back(), size).array();
      links = (sums.col(1 + j).tail(size) - means(j) * means.tail(size)).array() *
              unit.tail(size).array() * frame.trust.col(j).tail(size).array() * (root * unit(j));
      if (!masked) ends.back() += size;
      for (Index i = 0; masked && i < size; ++i) {
        if (frame.allowed(first - p + i, j) > 0) z(ends.back()++) = links(i);
      }
      if (j < p) ends[2] = ends.back();
    }
  }

  [[nodiscard]] Entries entries(Block block) const {
    const auto b = static_cast<std::size_t>(block);
    const Index first = b > 0 ? ends[b - 1] : 0;
    return {z.data() + first, ends[b] - first, links_per_series * real(n)};
  }

  [[nodiscard]] double evidence_beside_noise() const {
    return entries(Block::level).evidence() + entries(Block::lagged).evidence() +
           entries(Block::contemporaneous).evidence();
  }

  Index n, p;
  Vector z, means, squares;  // a mean is times the root of the rows; squares are summed about it
  std::array<Index, 4> ends{};
};

// Each residual is regressed on the lags and on the residuals before it. Its links are estimated
// one by one, and then shrunk together as far as their regressors overlap.
double sparse_fit(const Frame& frame, const RowSums& moments, const Departures& found,
                  Matrix& to_errors) {
  const Index n = found.n;
  const Index p = found.p;
  const Entries levels = found.entries(Block::level);
  const Entries noises = found.entries(Block::noise);
  const std::array<Entries, 2> blocks{found.entries(Block::lagged),
                                      found.entries(Block::contemporaneous)};
  const double root = std::sqrt(frame.worth[among_series] * moments.rows);
  const Vector unit = found.squares.cwiseSqrt().cwiseInverse();
  Matrix links = Matrix::Zero(n, p + n);
  for (Index j = 0, e = 2 * n; j < p + n; ++j) {
    for (Index i = std::max<Index>(j + 1 - p, 0); i < n; ++i) {
      if (frame.allowed.size() > 0 && frame.allowed(i, j) == 0) continue;
      const double z = found.z(e++);
      links(i, j) =
          blocks[j < p ? 0 : 1].kept(z) * z / root / frame.trust(i, j) * unit(j) / unit(p + i);
    }
  }
  Matrix products = moments.sums[among_series].bottomRightCorner(p + n, p + n);
  mirror_lower(products);
  add_abt(products, found.means, found.means, -1);
  const Vector fitted = ab(links, products).cwiseProduct(links).rowwise().sum();
  const Vector gained = links.cwiseProduct(products.bottomRows(n)).rowwise().sum();
  const Vector means = found.means / std::sqrt(moments.sums[among_series](0, 0));
  to_errors.resize(n, 1 + p + n);
  double log_spread = 0;
  for (Index i = 0; i < n; ++i) {
    const double share = std::clamp(gained(i) / (fitted(i) + 1e-300), 0.0, 1.0);
    const double left = std::max(1 - share * share * fitted(i) / found.squares(p + i), 1e-6);
    const double kept = levels.kept(found.z(i));
    const double variance =
        found.squares(p + i) / moments.rows + std::pow((1 - kept) * means(p + i), 2);
    const double changed = std::max({kept, noises.kept(found.z(n + i)), 1 - left});
    const double spread = std::sqrt(std::pow(variance, changed) * left);
    to_errors.row(i) << share * links.row(i).dot(means) - kept * means(p + i),
        -share * links.row(i);
    to_errors(i, 1 + p + i) = 1;
    to_errors.row(i) /= spread;
    log_spread += std::log(spread);
  }
  return log_spread;
}

}  // namespace

double evidence(const Frame& frame, const RowSums& moments, double all) {
  if (moments.rows < 1) return 0;
  Matrix factor = moments.sums[among_modes];
  const double dense = modes_evidence(frame, factor, moments.rows);
  // The baseline has taken up these rows' share of any departure. Stretching the z-scores by that,
  // and shrinking the evidence, makes the two sides of a break add up to one comparison.
  const double rest = std::max(1 - moments.rows / all, 1e-9);
  const Departures found(frame, moments, rest > 1e-6 ? 1 / std::sqrt(rest) : 0);
  // A common loudness counts in both views. Otherwise the modes would win every loud or quiet
  // stretch by it alone, and hide the few edges that change there.
  const double noise = rest * found.entries(Block::noise).evidence();
  const double loudness = loudness_evidence(frame, moments.sums[among_modes], moments.rows);
  const double sparse = rest * found.evidence_beside_noise() +
                        (loudness > 0 ? std::max(noise, overlap(frame) * loudness) : noise);
  return dense + sparse - overlap(frame) * std::max(std::min(dense, sparse), 0.0);
}

Regime::Regime(const Frame& frame, const RowSums& moments) {
  if (moments.rows < 1) return;
  const Index modes = frame.modes.cols();
  Matrix factor = moments.sums[among_modes];
  const double dense = std::max(modes_evidence(frame, factor, moments.rows), 0.0);
  const Departures found(frame, moments, 1);
  // The modes count by their share of the evidence.
  const double sparse = found.evidence_beside_noise() + found.entries(Block::noise).evidence();
  const double share = dense / (dense + overlap(frame) * std::max(sparse, 0.0) + slight_evidence);
  Matrix inverse = Matrix::Identity(factor.rows(), factor.rows()).rightCols(modes);
  solve_upper(factor, inverse);
  to_errors_[among_modes] = inverse.transpose();
  log_spread_ = {factor.diagonal().tail(modes).array().log().sum(),
                 sparse_fit(frame, moments, found, to_errors_[among_series])};
  weights_ = {share * modes_worth(frame), (1 - overlap(frame) * share) * frame.worth[among_series]};
}

Vector Regime::scores(const Subject& subject, Index begin, Index end) const {
  Eigen::ArrayXd sum = Eigen::ArrayXd::Zero(end - begin);
  for (const Views v : {among_modes, among_series}) {
    if (weights_[v] == 0) continue;
    const Index n = to_errors_[v].rows();
    const double freedom = tail_freedom(n);
    const auto rows = subject.views[v].rows.middleCols(begin, end - begin);
    const auto sizes = [&](MatrixIn errors) {
      return freedom + errors.colwise().squaredNorm().transpose().array();
    };
    sum += weights_[v] * ((freedom + real(n)) / 2 *
                              (sizes(rows.bottomRows(n)) / sizes(ab(to_errors_[v], rows))).log() -
                          log_spread_[v]);
  }
  return (subject.views[among_modes].rows.row(0).segment(begin, end - begin).transpose().array() >
          0)
      .select(sum, 0.0);
}

}  // namespace eigennet
