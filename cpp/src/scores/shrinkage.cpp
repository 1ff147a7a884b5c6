#include "scores/shrinkage.hpp"

#include <array>

namespace eigennet {

/// A grid of priors: a share of the entries move by a normal amount. A column for each.
struct Shrinkage::Priors {
  Priors() {
    constexpr Index shares = 9;
    constexpr std::array<double, 5> variances{0.3, 1.5, 4, 10, 30};
    log_ratio.resize(bins, shares * variances.size());
    factor.resizeLike(log_ratio);
    for (Index p = 0; p < log_ratio.cols(); ++p) {
      const double share = std::pow(0.3, real(p % shares));
      const double variance = variances[p / shares];
      const double kept = variance / (1 + variance);
      for (Index b = 0; b < bins; ++b) {
        const double z = (real(b) + 0.5) / bins_per_unit;
        const double moved = share * std::exp(kept * z * z / 2) / std::sqrt(1 + variance);
        log_ratio(b, p) = std::log(1 - share + moved);
        factor(b, p) = kept * moved / (1 - share + moved);
      }
    }
  }

  Matrix log_ratio, factor;
};

double Shrinkage::learn(const Matrix& z, const Matrix& tested) {
  static const Priors priors;
  Vector counts = Vector::Zero(bins);
  for (Index e = 0; e < z.size(); ++e) counts(bin(z(e))) += tested(e);
  Vector posterior = atb(priors.log_ratio, counts);
  const double best = posterior.maxCoeff();
  posterior = (posterior.array() - best).max(-50.0).exp();
  factors_ = ab(priors.factor, posterior) / posterior.sum();
  return best + std::log(posterior.mean());
}

}  // namespace eigennet
