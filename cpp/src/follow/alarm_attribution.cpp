#include "follow/alarm_attribution.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace eigennet::follow {
namespace {

constexpr Index named_series = 3;
constexpr Index fewest_rows = 4;  // rows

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
    const auto link = [&](double product, double squares) {
      return -(rows - 3) * std::log1p(-std::min(product * product / squares, 0.99));
    };
    for (Index i = 0; i < nodes; ++i) {
      // A steady shift is one of level, whatever it leaves of the noise.
      const double variance = variances(i), mean = means(i);
      parts(i, 0) = excess(rows * mean * mean / std::max(variance, 1.0), nodes);
      parts(i, 1) = excess((rows - 1) * (variance - 1 - std::log(variance)), nodes);
      signs.row(i) << mean, variance - 1;
      for (Index j = 0; j < nodes + columns; ++j) {
        const double gain = j == i ? 0 : link(moments(i, j), variance * variances(j));
        parts(i, j < nodes ? 3 : 2) += excess(gain, nodes * nodes) / (j < nodes ? 2 : 1);
      }
    }
    // Small changes in all series count together: of the noise, and of the network's strength.
    const Vector effects = moments.topRightCorner(nodes, nodes).diagonal();
    const double loud = variances.head(nodes).mean();
    const double along =
        std::abs(effects.sum()) / std::sqrt(variances.tail(nodes).sum() * real(nodes));
    const double taken =
        std::min(std::pow(std::max(along - std::sqrt(misfit), 0.0), 2), loud * 0.99);
    const double rest = loud - taken;
    const double cells = (rows - 1) * real(nodes);
    const Vector louder = (variances.head(nodes).array() - 1).abs() + 1e-12;
    const Vector affected = effects.cwiseAbs().array() + 1e-12;
    const double noisier = excess(cells * (rest - 1 - std::log(rest)), 1);
    if (noisier > parts.col(1).sum()) parts.col(1) = noisier * louder / louder.sum();
    parts.col(2) += excess(cells * std::log(loud / rest), 1) * affected / affected.sum();
  }

  Matrix parts, signs;
};

Alarm alarm_of(const BlockGains& gains, Index row, Index since) {
  Index block = 0;
  gains.parts.colwise().sum().maxCoeff(&block);
  Alarm alarm{row, since, static_cast<Block>(block)};
  Vector left = gains.parts.col(block);
  const double least = left.maxCoeff() / (2 * named_series);
  for (Index node = 0; count_of(alarm.movers) < named_series && left.maxCoeff(&node) > least;
       left(node) = 0) {
    const int sign = block < 2 && gains.signs(node, block) > 0 ? 1 : -1;
    alarm.movers.push_back({node, alarm.block, block < 2 ? sign : 0});
  }
  return alarm;
}

}  // namespace

// What is new is the last stretch that departs most, from the regime that the rows depart from
// least.
Alarm attribute_alarm(const std::vector<Reference>& references, const Matrix& recent, Index row) {
  const Index nodes = references[0].nodes();
  Alarm alarm{row, row};
  double least = HUGE_VAL;
  for (const Reference& reference : references) {
    // New rows have larger errors than the fitted ones had.
    const double misfit = real(reference.columns()) / reference.rows;
    Matrix mapped = ab(reference.map, recent);
    mapped.topRows(nodes) /=
        std::sqrt(1 + std::min(2 * misfit + real(nodes) / reference.rows, 1.0));
    Matrix sums = Matrix::Zero(1 + mapped.rows(), 1 + mapped.rows());
    Vector one = Vector::Ones(sums.rows());
    Alarm own{row, row};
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
        own = alarm_of(gains, row, row - back);
      }
    }
    if (most < least) alarm = own;
    least = std::min(least, most);
  }
  return alarm;
}

}  // namespace eigennet::follow
