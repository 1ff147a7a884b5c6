#include "breaks/sparse.hpp"

#include <algorithm>
#include <cmath>

#include "breaks/table.hpp"

namespace eigennet {
namespace {

// Shares are 1, 1 / 4, 1 / 16 and so on. Slabs are 1 / 2, 4, 32, 256: from barely seen to
// unmistakable.
constexpr double share_ratio = 4;
constexpr double slab_ratio = 8;
constexpr Index shares = 8;
constexpr Index slabs = 4;
// Log Bayes factors are tabled for |z| up to 8, and are quadratic beyond.
constexpr Index bins = 16;
constexpr double bins_per_unit = 2;
constexpr Index tallies = 4;
using Priors = Eigen::Array<double, shares * slabs, 1>;

struct BayesFactors {
  BayesFactors() {
    for (Index p = 0; p < share.size(); ++p) {
      share(p) = std::pow(share_ratio, -real(p / slabs));
      const double slab = std::pow(slab_ratio, real(p % slabs)) / 2;
      shrink(p) = slab / (1 + slab);
      for (Index b = 0; b <= bins; ++b) {
        const double z = real(b) / bins_per_unit;
        table(p, b) =
            std::log1p(share(p) * (std::exp(shrink(p) * z * z / 2) / std::sqrt(1 + slab) - 1));
      }
    }
  }

  Eigen::Array<double, shares * slabs, bins + 1> table;
  Priors share, shrink;
};

}  // namespace

Entries::Entries(const double* z, Index size, double most) {
  if (size == 0) return;
  static const BayesFactors factors;
  // Neighbouring entries go to separate sums, or each would wait for the last.
  std::array<std::array<Eigen::Array2d, bins + 1>, tallies> parts;
  for (auto& part : parts) part.fill(Eigen::Array2d::Zero());
  using Tallied = Eigen::Array<double, tallies, 1>;
  Index e = 0;
  for (; e + tallies <= size; e += tallies) {
    const Tallied some = Eigen::Map<const Tallied>(z + e);
    const Eigen::Array<int, tallies, 1> bin =
        (some.abs() * bins_per_unit).min(real(bins)).cast<int>();
    for (Index lane = 0; lane < tallies; ++lane)
      parts[lane][bin(lane)] += Eigen::Array2d(1, some(lane) * some(lane));
  }
  for (; e < size; ++e)
    parts[0][static_cast<int>(std::min(real(bins), std::abs(z[e]) * bins_per_unit))] +=
        Eigen::Array2d(1, z[e] * z[e]);
  auto& sums = parts[0];
  for (Index lane = 1; lane < tallies; ++lane) {
    for (Index b = 0; b <= bins; ++b) sums[b] += parts[lane][b];
  }
  // Each |z| is shared between its bin's two ends, so that z^2 keeps its sum.
  Priors logs = Priors::Zero();
  double carried = 0;
  for (Index b = 0; b <= bins; ++b) {
    const double count = sums[b](0);
    const double excess = sums[b](1) - count * std::pow(real(b) / bins_per_unit, 2);
    const double upper = b < bins ? excess * bins_per_unit * bins_per_unit / real(2 * b + 1) : 0;
    if (count + carried > 0) logs += (count - upper + carried) * factors.table.col(b);
    if (b == bins) logs += excess / 2 * factors.shrink;
    carried = upper;
  }
  // The shares that expect between `most` moves and about one.
  Index first = 0;
  Index last = shares;
  while (first + 1 < last && factors.share(first * slabs) * real(size) > most) ++first;
  while (first + 1 < last && factors.share((last - 1) * slabs) * real(size) < 0.5) --last;
  const auto tried = logs.segment(first * slabs, (last - first) * slabs);
  Index best = 0;
  const double top = std::max(tried.maxCoeff(&best), 0.0);
  const double any = (tried - top).max(-negligible).exp().mean();
  evidence_ = top + std::log((any + std::exp(-top)) / 2);
  moved_ = any / (any + std::exp(-top));
  shrink_ = factors.shrink(first * slabs + best);
  odds_ = (1 / factors.share(first * slabs + best) - 1) / std::sqrt(1 - shrink_);
}

double Entries::kept(double z) const {
  return moved_ * shrink_ / (1 + odds_ * std::exp(-shrink_ * z * z / 2));
}

}  // namespace eigennet
