#include "stats/spike_slab.hpp"

#include <algorithm>
#include <cmath>

#include "stats/log_sum.hpp"

namespace eigennet::stats {
namespace {

// The shares are 1, 1 / 4, 1 / 16 and so on, and the slabs 1 / 2, 4, 32 and 256.
constexpr double share_ratio = 4;
constexpr double slab_ratio = 8;
constexpr Index shares = 8;
constexpr Index slabs = 4;
// Log Bayes factors are tabled for |z| up to 8, and are quadratic beyond.
constexpr Index bins = 16;
constexpr double bins_per_unit = 2;
constexpr Index batch = 256;
using Priors = Eigen::Array<double, shares * slabs, 1>;

double knot(Index b) { return real(b * b) / (bins_per_unit * bins_per_unit); }

struct BayesFactors {
  BayesFactors() {
    for (Index p = 0; p < share.size(); ++p) {
      share(p) = std::pow(share_ratio, -real(p / slabs));
      const double slab = std::pow(slab_ratio, real(p % slabs)) / 2;
      shrink(p) = slab / (1 + slab);
      const auto at = [&](Index b) {
        return std::log1p(share(p) * (std::exp(shrink(p) * knot(b) / 2) / std::sqrt(1 + slab) - 1));
      };
      at_zero(p) = at(0);
      double slope = 0;
      for (Index b = 0; b <= bins; ++b) {
        bends(p, b) =
            (b < bins ? (at(b + 1) - at(b)) / (knot(b + 1) - knot(b)) : shrink(p) / 2) - slope;
        slope += bends(p, b);
      }
    }
  }

  Eigen::Matrix<double, shares * slabs, bins + 1> bends;  ///< by which the slope in z^2 grows
  Priors share, shrink, at_zero;
};

}  // namespace

SpikeSlab::SpikeSlab(const double* z, Index size, double most) {
  if (size == 0) return;
  static const BayesFactors factors;
  // Between the tabled points a factor is linear in z^2, so its sum needs only the sums of what z^2
  // has beyond each. Few entries reach the far ones.
  Eigen::Matrix<double, bins + 1, 1> beyond = Eigen::Matrix<double, bins + 1, 1>::Zero();
  for (Index e = 0; e < size; e += batch) {
    const Eigen::Array<double, Eigen::Dynamic, 1, 0, batch> squares =
        Eigen::Map<const Eigen::ArrayXd>(z + e, std::min(batch, size - e)).square();
    const double largest = squares.maxCoeff();
    for (Index b = 0; b <= bins && knot(b) < largest; ++b)
      beyond(b) += squares.max(knot(b)).sum() - knot(b) * real(squares.size());
  }
  const Priors logs = real(size) * factors.at_zero + factors.bends.lazyProduct(beyond).array();
  // The shares that expect between `most` moves and about one.
  Index first = 0;
  Index last = shares;
  while (first + 1 < last && factors.share(first * slabs) * real(size) > most) ++first;
  while (first + 1 < last && factors.share((last - 1) * slabs) * real(size) < 0.5) --last;
  const auto tried = logs.segment(first * slabs, (last - first) * slabs);
  Index best = 0;
  const double top = std::max(tried.maxCoeff(&best), 0.0);
  const double any = (tried - top).max(-negligible).exp().mean();
  log_bayes_factor_ = top + std::log((any + std::exp(-top)) / 2);
  moved_ = any / (any + std::exp(-top));
  shrink_ = factors.shrink(first * slabs + best);
  odds_ = (1 / factors.share(first * slabs + best) - 1) / std::sqrt(1 - shrink_);
}

double SpikeSlab::shrinkage(double z) const {
  return moved_ * shrink_ / (1 + odds_ * std::exp(-shrink_ * z * z / 2));
}

}  // namespace eigennet::stats
