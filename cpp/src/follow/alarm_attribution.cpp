#include "follow/alarm_attribution.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace eigennet::follow {
namespace {

constexpr Index named_series = 3;
constexpr Index fewest_rows = 4;
// In standard deviations. Unclipped, a stray row would draw the onset to itself.
constexpr double largest_score = 6;
constexpr double rows_for_moments = 8;  // fewer cannot show an edge, or that the noise has fallen

/// What the squared z-scores of each block exceed chance by, for each series.
struct BlockGains {
  /// From the sums of v v' over some rows, where v = (1, errors, lags, effect).
  /// `misfit` is the share of the errors that the reference's own noise gives to the effect.
  BlockGains(const Matrix& sums, Index nodes, double misfit)
      : parts(Matrix::Zero(nodes, 4)), signs(nodes, 2) {
    const double rows = std::max(sums(0, 0), 1.0);
    const Index size = sums.rows() - 1;
    const Index columns = size - 2 * nodes;
    const Vector means = sums.col(0).tail(size) / rows;
    const Matrix moments = sums.bottomRightCorner(size, size) / rows - abt(means, means);
    const Vector variances = moments.diagonal().cwiseMax(1e-12);
    const auto excess = [&](double gain, Index among) {
      return std::max(gain - 2 * std::log(real(among)) - std::log(rows), 0.0);
    };
    const bool enough = rows >= rows_for_moments;
    const auto noise_gain = [&](double variance) {
      return enough || variance > 1 ? variance - 1 - std::log(variance) : 0;
    };
    Vector left = variances.head(nodes);  // of each error's variance, beside its edges
    for (Index i = 0; i < nodes; ++i) {
      for (Index j = 0; j < nodes + columns && enough; ++j) {
        const double share =
            std::min(std::pow(moments(i, j), 2) / (variances(i) * variances(j)), 0.99);
        const double gain = excess(-(rows - 3) * std::log1p(-share), nodes * nodes);
        if (j == i || gain == 0) continue;
        const Index block = j < nodes ? 3 : 2;
        parts(i, block) += gain / (j < nodes ? 2 : 1);
        if (gain > edge_gains[block]) {
          edge_gains[block] = gain;
          edges[block] = {j % nodes, i};
        }
        if (block == 2) left(i) = std::min(left(i), variances(i) * (1 - share));
      }
      // The noise that a lagged edge explains is that edge's doing.
      const double explained =
          noise_gain(std::max(variances(i), 1.0)) - noise_gain(std::max(left(i), 1.0));
      parts(i, 0) = excess(rows * means(i) * means(i), nodes);
      parts(i, 1) = excess((rows - 1) * (noise_gain(variances(i)) - explained), nodes);
      parts(i, 2) += (rows - 1) * explained;
      signs.row(i) << means(i), variances(i) - 1;
    }
    // Small changes in all series count together: of the noise, and of the network's strength.
    const Vector effects = moments.topRightCorner(nodes, nodes).diagonal();
    const double loud = left.mean();
    const double along =
        std::abs(effects.sum()) / std::sqrt(variances.tail(nodes).sum() * real(nodes));
    const double taken =
        !enough ? 0 : std::min(std::pow(std::max(along - std::sqrt(misfit), 0.0), 2), loud * 0.99);
    const double rest = loud - taken;
    const double cells = (rows - 1) * real(nodes);
    const Vector louder = (variances.head(nodes).array() - 1).abs() + 1e-12;
    const Vector affected = effects.cwiseAbs().array() + 1e-12;
    const double noisier = excess(cells * noise_gain(rest), 1);
    if (noisier > parts.col(1).sum()) parts.col(1) = noisier * louder / louder.sum();
    parts.col(2) += excess(cells * std::log(loud / rest), 1) * affected / affected.sum();
  }

  Matrix parts, signs;                 ///< N x blocks; and of the level and the noise
  std::array<double, 4> edge_gains{};  ///< of each block's clearest edge
  std::array<Edge, 4> edges{};
};

// The series with the largest `parts`. `signs` give their directions, where the block has any.
std::vector<Mover> movers_of(Vector parts, VectorIn signs, Block block) {
  std::vector<Mover> movers;
  const bool directed = block == Block::level || block == Block::noise;
  const double least = parts.maxCoeff() / (2 * named_series);
  for (Index node = 0; count_of(movers) < named_series && parts.maxCoeff(&node) > least;
       parts(node) = 0)
    movers.push_back({node, block, !directed ? 0 : signs(node) > 0 ? 1 : -1});
  return movers;
}

const Reference& likeliest_reference(const std::vector<Reference>& references, const Matrix& rows) {
  Vector losses(count_of(references));
  for (Index g = 0; g < losses.size(); ++g) {
    const Matrix errors = ab(references[g].map.topRows(references[g].nodes()), rows);
    losses(g) = rows.row(0).sum() * references[g].log_spread +
                errors.cwiseAbs().cwiseMin(largest_score).squaredNorm() / 2;
  }
  Index best = 0;
  losses.minCoeff(&best);
  return references[best];
}

Alarm alarm_of(const BlockGains& gains, Index row, Index since) {
  Index block = 0;
  gains.parts.colwise().sum().maxCoeff(&block);
  Alarm alarm{row, since, static_cast<Block>(block)};
  alarm.movers = movers_of(gains.parts.col(block), gains.signs.col(block % 2), alarm.block);
  if (gains.edge_gains[block] > 0) alarm.edge = gains.edges[block];
  return alarm;
}

}  // namespace

Alarm attribute_change(const std::vector<Reference>& references, const Matrix& recent, Index row) {
  const Reference& reference = likeliest_reference(references, recent);
  const Index nodes = reference.nodes();
  // New rows have larger errors than the fitted ones had.
  const double misfit = real(reference.columns()) / reference.rows;
  Matrix mapped = ab(reference.map, recent);
  mapped.topRows(nodes) /= std::sqrt(1 + std::min(2 * misfit + real(nodes) / reference.rows, 1.0));
  mapped = mapped.cwiseMax(-largest_score).cwiseMin(largest_score);
  Matrix sums = Matrix::Zero(1 + mapped.rows(), 1 + mapped.rows());
  Vector one = Vector::Ones(sums.rows());
  Alarm alarm{row, row};
  double most = -1;
  for (Index back = 0; back < mapped.cols(); ++back) {
    one.tail(mapped.rows()) = mapped.col(mapped.cols() - 1 - back);
    if (!one.tail(mapped.rows()).isZero(0)) {
      add_abt(sums, one, one);
      sums.block(1, 1, nodes, nodes) += reference.unseen;
    }
    if (back + 1 < std::min(fewest_rows, mapped.cols())) continue;
    const BlockGains gains(sums, nodes, misfit);
    if (const double largest = gains.parts.colwise().sum().maxCoeff(); largest > most) {
      most = largest;
      alarm = alarm_of(gains, row, row - back);
    }
  }
  return alarm;
}

Alarm attribute_errors(const Matrix& errors, const std::vector<Reference>& references,
                       const Matrix& recent, Index row) {
  const Vector means = errors.rowwise().mean();
  const Vector squares = errors.rowwise().squaredNorm() / real(errors.cols());
  Index worst = 0;
  const double most = squares.maxCoeff(&worst);
  // A change of level is one whose mean explains most of the excess over the usual 1.
  const bool level = 2 * means(worst) * means(worst) > most - 1;
  Alarm alarm{row, row + 1 - errors.cols(), level ? Block::level : Block::noise};
  const Vector excess = most > 1 ? Vector(squares.array() - 1) : squares;
  alarm.movers = movers_of(excess, level ? means : Vector::Ones(means.size()), alarm.block);
  if (level || real(errors.cols()) < rows_for_moments) return alarm;
  const Alarm closer = attribute_change(references, recent.rightCols(errors.cols()), row);
  const auto is_worst = [&](const Mover& mover) { return mover.node == worst; };
  const bool agrees = std::any_of(closer.movers.begin(), closer.movers.end(), is_worst);
  return closer.block == Block::lagged && agrees ? closer : alarm;
}

}  // namespace eigennet::follow
