#include "changepoint/bayes_factor.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/kernels.hpp"
#include "stats/conjugate_regression.hpp"
#include "stats/log_sum.hpp"
#include "stats/spike_slab.hpp"
#include "stats/student.hpp"

namespace eigennet::changepoint {
namespace {

// These three were tuned on the benchmark recordings. The first is the conjugate prior's weight, in
// rows for each component or lag: a change may explain about a fifth of the noise.
constexpr double rows_per_component = 4;
// The spike-and-slab prior expects at most so many changed edges for each series.
constexpr double edges_per_series = 8;
// Below this, the components' many estimates would add only noise to a row's likelihood.
constexpr double slight_log_bayes_factor = 5;

// The log Bayes factor of a prior that is half the null, where the other half has `a`.
double log_half_sum(double a) { return stats::log_sum(a, 0) - std::log(2.0); }

// Much of the residuals' memory comes from the regimes themselves, which the components' full fit
// takes up. So their effective sample size has the root of Bartlett's correction.
double components_share(const Config& config) {
  return std::sqrt(config.effective_share[component_view]);
}

// The log-likelihood that all residuals gain by one common scale.
double scale_gain(const Matrix& sums, Index components, double rows) {
  const double cells = rows * real(components);
  const double scale = std::max(sums.diagonal().tail(components).sum() / cells, 1e-12);
  return cells / 2 * (scale - 1 - std::log(scale));
}

double scale_log_bayes_factor(const Config& config, const Matrix& sums, double rows) {
  const Index components = config.loadings.cols();
  return components_share(config) *
         log_half_sum(scale_gain(sums, components, rows) - std::log(rows * real(components)) / 2);
}

// The common scale, the networks and the level may each move without the others. The level is
// judged whatever the networks are, since one regression across a shift takes it for memory.
// Components cannot be masked, so with a mask their networks do not count.
double components_log_bayes_factor(const Config& config, Matrix& a, double rows) {
  const Index components = config.loadings.cols();
  const double by_scale = scale_gain(a, components, rows);
  const double common_scale = scale_log_bayes_factor(config, a, rows);
  const auto [rest, moved] =
      stats::conjugate_log_bayes_factors(a, components, rows, rows_per_component);
  const double networks = config.allowed.size() > 0 ? 0 : log_half_sum(rest - by_scale);
  return common_scale + components_share(config) * (log_half_sum(moved - rest) + networks);
}

// The share of the series' edges that the components see too.
double overlap(const Config& config) {
  return std::pow(real(config.loadings.cols()) / real(config.loadings.rows()), 2);
}

/// The series' z-scores, in the order of `Block`: levels, noises, then edges by columns of u.
struct ZScores {
  ZScores(const Config& config, const CrossProducts& moments, double stretch)
      : n(config.loadings.rows()), p(n * config.order), z(n * (2 + p + n)) {
    const Matrix& sums = moments.sums[series_view];
    const double rows = std::max(moments.rows, 1e-9);
    const double root = stretch * std::sqrt(config.effective_share[series_view] * rows);
    means = sums.col(0).tail(p + n) / std::sqrt(std::max(sums(0, 0), 1e-9));
    squares = (sums.diagonal().tail(p + n) - means.cwiseAbs2()).cwiseMax(1e-12 * rows);
    const Vector unit = squares.cwiseSqrt().cwiseInverse();
    for (Index i = 0; i < n; ++i) {
      const double mean = means(p + i) * unit(p + i);
      const double size = std::max(sums(1 + p + i, 1 + p + i) / rows, 1e-12);
      z(i) = root * std::sqrt(std::log1p(mean * mean));
      z(n + i) = root * config.kurtosis_correction(i, p + i) *
                 std::sqrt(std::max(size - 1 - std::log(size), 0.0));
    }
    ends = {n, 2 * n, 2 * n, 2 * n};
    const bool masked = config.allowed.size() > 0;
    for (Index j = 0; j < p + n; ++j) {
      const Index first = std::max(p, j + 1);
      const Index size = p + n - first;
      double* edges = z.data() + ends.back();
      elementwise(size, [edges, products = sums.col(1 + j).tail(size).data(), mean = means(j),
                         others = means.data() + first, units = unit.data() + first,
                         tails = config.kurtosis_correction.col(j).tail(size).data(),
                         scale = root * unit(j)](auto at) {
        at(edges) = (at(products) - mean * at(others)) * at(units) * at(tails) * scale;
      });
      if (!masked) ends.back() += size;
      for (Index i = 0; masked && i < size; ++i) {
        if (config.allowed(first - p + i, j) > 0) z(ends.back()++) = edges[i];
      }
      if (j < p) ends[2] = ends.back();
    }
  }

  [[nodiscard]] stats::SpikeSlab block_prior(Block block) const {
    const auto b = static_cast<std::size_t>(block);
    const Index first = b > 0 ? ends[b - 1] : 0;
    return {z.data() + first, ends[b] - first, edges_per_series * real(n)};
  }

  [[nodiscard]] double log_bayes_factor_without_noise() const {
    return block_prior(Block::level).log_bayes_factor() +
           block_prior(Block::lagged).log_bayes_factor() +
           block_prior(Block::contemporaneous).log_bayes_factor();
  }

  Index n, p;
  Vector z, means, squares;  // a mean is times the root of the rows; squares are summed about it
  std::array<Index, 4> ends{};
};

// Each residual is regressed on the lags and on the residuals before it. Its edges are estimated
// one by one, and then shrunk together as far as their regressors overlap.
double sparse_fit(const Config& config, const CrossProducts& moments, const ZScores& scores,
                  Matrix& to_errors) {
  const Index n = scores.n;
  const Index p = scores.p;
  const stats::SpikeSlab levels = scores.block_prior(Block::level);
  const stats::SpikeSlab noises = scores.block_prior(Block::noise);
  const std::array<stats::SpikeSlab, 2> blocks{scores.block_prior(Block::lagged),
                                               scores.block_prior(Block::contemporaneous)};
  const double root = std::sqrt(config.effective_share[series_view] * moments.rows);
  const Vector unit = scores.squares.cwiseSqrt().cwiseInverse();
  Matrix edges = Matrix::Zero(n, p + n);
  for (Index j = 0, e = 2 * n; j < p + n; ++j) {
    for (Index i = std::max<Index>(j + 1 - p, 0); i < n; ++i) {
      if (config.allowed.size() > 0 && config.allowed(i, j) == 0) continue;
      const double z = scores.z(e++);
      edges(i, j) = blocks[j < p ? 0 : 1].shrinkage(z) * z / root /
                    config.kurtosis_correction(i, j) * unit(j) / unit(p + i);
    }
  }
  Matrix products = moments.sums[series_view].bottomRightCorner(p + n, p + n);
  mirror_lower(products);
  add_abt(products, scores.means, scores.means, -1);
  const Vector fitted = ab(edges, products).cwiseProduct(edges).rowwise().sum();
  const Vector gained = edges.cwiseProduct(products.bottomRows(n)).rowwise().sum();
  const Vector means = scores.means / std::sqrt(moments.sums[series_view](0, 0));
  to_errors.resize(n, 1 + p + n);
  double log_spread = 0;
  for (Index i = 0; i < n; ++i) {
    const double share = std::clamp(gained(i) / (fitted(i) + 1e-300), 0.0, 1.0);
    const double left = std::max(1 - share * share * fitted(i) / scores.squares(p + i), 1e-6);
    const double kept = levels.shrinkage(scores.z(i));
    const double variance =
        scores.squares(p + i) / moments.rows + std::pow((1 - kept) * means(p + i), 2);
    const double changed = std::max({kept, noises.shrinkage(scores.z(n + i)), 1 - left});
    const double spread = std::sqrt(std::pow(variance, changed) * left);
    to_errors.row(i) << share * edges.row(i).dot(means) - kept * means(p + i),
        -share * edges.row(i);
    to_errors(i, 1 + p + i) = 1;
    to_errors.row(i) /= spread;
    log_spread += std::log(spread);
  }
  return log_spread;
}

}  // namespace

double log_bayes_factor(const Config& config, const CrossProducts& moments, double all) {
  if (moments.rows < 1) return 0;
  Matrix factor = moments.sums[component_view];
  const double dense = components_log_bayes_factor(config, factor, moments.rows);
  // The baseline has taken up these rows' share of any departure. The z-scores are scaled up by
  // that, and the result down, so that the two sides of a break add up to one two-sample
  // comparison.
  const double rest = std::max(1 - moments.rows / all, 1e-9);
  const ZScores scores(config, moments, rest > 1e-6 ? 1 / std::sqrt(rest) : 0);
  // A common scale counts in both views. Otherwise the components would win every loud or quiet
  // stretch by it alone, and hide the few edges that change there.
  const double noise = rest * scores.block_prior(Block::noise).log_bayes_factor();
  const double common_scale =
      scale_log_bayes_factor(config, moments.sums[component_view], moments.rows);
  const double sparse =
      rest * scores.log_bayes_factor_without_noise() +
      (common_scale > 0 ? std::max(noise, overlap(config) * common_scale) : noise);
  return dense + sparse - overlap(config) * std::max(std::min(dense, sparse), 0.0);
}

Regime::Regime(const Config& config, const CrossProducts& moments) {
  if (moments.rows < 1) return;
  const Index components = config.loadings.cols();
  Matrix factor = moments.sums[component_view];
  const double dense = std::max(components_log_bayes_factor(config, factor, moments.rows), 0.0);
  const ZScores scores(config, moments, 1);
  // The components count by their share of the log Bayes factor.
  const double sparse =
      scores.log_bayes_factor_without_noise() + scores.block_prior(Block::noise).log_bayes_factor();
  const double share =
      dense / (dense + overlap(config) * std::max(sparse, 0.0) + slight_log_bayes_factor);
  Matrix inverse = Matrix::Identity(factor.rows(), factor.rows()).rightCols(components);
  solve_upper(factor, inverse);
  to_errors_[component_view] = inverse.transpose();
  log_spread_ = {factor.diagonal().tail(components).array().log().sum(),
                 sparse_fit(config, moments, scores, to_errors_[series_view])};
  weights_ = {share * components_share(config),
              (1 - overlap(config) * share) * config.effective_share[series_view]};
}

Vector Regime::log_likelihoods(const Subject& subject, Index begin, Index end) const {
  Eigen::ArrayXd sum = Eigen::ArrayXd::Zero(end - begin);
  for (const ViewKind v : {component_view, series_view}) {
    if (weights_[v] == 0) continue;
    const Index n = to_errors_[v].rows();
    const double freedom = stats::student_freedom(n);
    const auto rows = subject.views[v].rows.middleCols(begin, end - begin);
    const auto sizes = [&](MatrixIn errors) {
      return freedom + errors.colwise().squaredNorm().transpose().array();
    };
    const Eigen::ArrayXd ratios = sizes(rows.bottomRows(n)) / sizes(lower_ab(to_errors_[v], rows));
    sum += weights_[v] * ((freedom + real(n)) / 2 * ratios.log() - log_spread_[v]);
  }
  return (subject.views[component_view]
              .rows.row(0)
              .segment(begin, end - begin)
              .transpose()
              .array() > 0)
      .select(sum, 0.0);
}

}  // namespace eigennet::changepoint
