#include "breaks/sparse.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace eigennet {
namespace {

constexpr Index shares = 5;  // of the entries that move: 1, 1/4, 1/16, ...
constexpr std::array<double, 4> slabs{0.15, 0.7, 4, 25};  // the variance of a move
constexpr Index priors = shares * slabs.size();
constexpr Index bins = 64;  // of |z|
constexpr double bins_per_unit = 8;
using Row = Eigen::Matrix<double, priors, 1>;

/// Log Bayes factors: a column for each bin's edge, then their growth with z^2 past the last.
struct BayesFactors {
  BayesFactors() {
    for (Index p = 0; p < priors; ++p) {
      const double share = std::pow(0.25, real(p % shares));
      const double slab = slabs[p / shares];
      growth(p) = slab / (1 + slab) / 2;
      for (Index b = 0; b <= bins; ++b) {
        const double z = real(b) / bins_per_unit;
        table(p, b) =
            std::log(1 - share + share * std::exp(growth(p) * z * z) / std::sqrt(1 + slab));
      }
    }
  }

  Eigen::Matrix<double, priors, bins + 1> table;
  Row growth;
};

class Histogram {
 public:
  explicit Histogram(double scale) : scale_(scale) {}

  void add(double z) {
    z *= scale_;
    constexpr double last = (bins - 1e-9) / bins_per_unit;
    const double place = std::min(std::abs(z), last) * bins_per_unit;
    const auto bin = static_cast<Index>(place);
    counts_[bin] += real(bin + 1) - place;
    counts_[bin + 1] += place - real(bin);
    beyond_ += std::max(z * z - last * last, 0.0);
  }

  /// Half of the prior says that nothing has moved.
  [[nodiscard]] double evidence() const {
    static const BayesFactors factors;
    Row logs = beyond_ * factors.growth;
    for (Index b = 0; b <= bins; ++b) {
      if (counts_[b] > 0) logs += counts_[b] * factors.table.col(b);
    }
    const double best = std::max(logs.maxCoeff(), 0.0);
    return best + std::log(((logs.array() - best).max(-50.0).exp().mean() + std::exp(-best)) / 2);
  }

 private:
  std::array<double, bins + 1> counts_{};
  double scale_;
  double beyond_ = 0;
};

}  // namespace

double sparse_evidence(MatrixIn sums, Index regressors, double rows, double all_rows) {
  const Index first = 1 + regressors;
  const Index size = sums.rows();
  const double nodes = real(size - first);
  const Vector means = sums.col(0) / std::sqrt(sums(0, 0));
  const Vector squares = (sums.diagonal() - means.cwiseAbs2()).cwiseMax(1e-2 * rows);
  const Vector inverse = squares.cwiseSqrt().cwiseInverse();
  const double scale = squares.tail(size - first).mean() / rows;
  const double root = std::sqrt(rows - std::min(1.0, rows / 2));
  // The reference was fitted to these rows too, and has taken up their share of any departure.
  const Histogram empty(1 / std::sqrt(1 - std::min(rows / all_rows, 0.5)));
  Histogram lagged = empty;
  Histogram contemporaneous = empty;
  Histogram level = empty;
  for (Index j = 1; j < size; ++j) {
    Histogram& links = j < first ? lagged : contemporaneous;
    const double unit = inverse(j) * root;
    for (Index i = std::max(first, j + 1); i < size; ++i)
      links.add((sums(i, j) - means(i) * means(j)) * inverse(i) * unit);
    if (j < first) continue;
    level.add(means(j) / std::sqrt(scale));
    // Wilson and Hilferty's cube root makes a variance nearly normal.
    contemporaneous.add((std::cbrt(squares(j) / (rows * scale)) - 1) * std::sqrt(4.5 * rows));
  }
  Histogram noise = empty;
  noise.add(std::sqrt(rows * nodes * std::max(scale - 1 - std::log(scale), 0.0)));
  return lagged.evidence() + contemporaneous.evidence() + level.evidence() + noise.evidence();
}

}  // namespace eigennet
