#include "contrast/estimates.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "runtime/parallel.hpp"
#include "stats/long_run_variance.hpp"

namespace eigennet::contrasts {
namespace {

using Eigen::ArrayXd;
using Eigen::ArrayXXd;

constexpr Index most_blocks = 32;  // in time; more would add under 4% to the power of a test
constexpr Index longest_lag = 100;
// A cosine needs so many independent rows. Tuned on filtered noise, for the level of the tests.
constexpr double rows_per_cosine = 3;
constexpr double least_rows = 4;
constexpr Index targets_together = 16;

Index block_count(Index rows) { return std::clamp<Index>(rows / 2, 3, most_blocks); }

// (a.cols() b.cols()) x blocks: each block's a' b, as a column.
ArrayXXd block_products(MatrixIn a, MatrixIn b) {
  const Index blocks = block_count(a.rows());
  ArrayXXd sums = ArrayXXd::Zero(a.cols() * b.cols(), blocks);
  const Matrix turned = transposed(a);
  for (Index block = 0; block < blocks; ++block) {
    const Index begin = block * a.rows() / blocks, rows = (block + 1) * a.rows() / blocks - begin;
    add_ab(Eigen::Map<Matrix>(&sums(0, block), a.cols(), b.cols()), turned.middleCols(begin, rows),
           b.middleRows(begin, rows));
  }
  return sums;
}

ArrayXXd block_sums(MatrixIn a) { return block_products(a, Vector::Ones(a.rows())); }

// Each side's autocorrelations, and then those of both together. A short side understates its own.
std::array<Matrix, 3> memory_of(const Sides<Sample>& samples) {
  std::array<Matrix, 3> found;
  for (const int s : {0, 1}) found[s] = stats::autocorrelations(samples[s].values, longest_lag);
  const double rows = real(samples[0].values.rows());
  const double share = rows / (rows + real(samples[1].values.rows()));
  found[2] = share * found[0] + (1 - share) * found[1];
  // Lags beyond the last that counts would only cost time.
  Index lags = longest_lag;
  while (lags > 1 && found[2].row(lags - 1).isZero(0)) --lags;
  for (Matrix& one : found) one.conservativeResize(lags, Eigen::NoChange);
  return found;
}

Matrix bartlett(const std::array<Matrix, 3>& a, const std::array<Matrix, 3>& b, int side) {
  const Index lags = std::min(a[0].rows(), b[0].rows());
  return stats::bartlett_factors(a[side].topRows(lags), b[side].topRows(lags))
      .cwiseMax(stats::bartlett_factors(a[2].topRows(lags), b[2].topRows(lags)));
}

// Bartlett's factors of each column's mean, and of its square.
std::pair<ArrayXd, ArrayXd> own_factors(const std::array<Matrix, 3>& memory, int side) {
  const auto factor = [](const Matrix& own, const Matrix& both) -> ArrayXd {
    return 1 + 2 * own.colwise().sum().cwiseMax(both.colwise().sum()).cwiseMax(0).array();
  };
  return {factor(memory[side], memory[2]), factor(memory[side].cwiseAbs2(), memory[2].cwiseAbs2())};
}

// A line for each estimate.
struct Terms {
  ArrayXd values, biases;
  ArrayXXd influence;  // summed by block
  ArrayXd variances;   // if the rows were independent and Gaussian
  ArrayXd factors;     // Bartlett's
  ArrayXd rows;        // observed
};

std::vector<Estimate> estimates_of(const Terms& terms, double parameters) {
  const ArrayXd cosines = (terms.rows / (rows_per_cosine * terms.factors))
                              .floor()
                              .max(2.0)
                              .min(real(terms.influence.cols() - 1));
  const ArrayXd robust = stats::cosine_variances(terms.influence.matrix(), cosines.cast<int>());
  // A fit to the same rows leaves smaller residuals than it has errors.
  const ArrayXd left = (1 - (parameters + 1) * terms.factors / (terms.rows + 1e-9)).max(0.25);
  const ArrayXd errors = (robust.max(terms.factors * terms.variances) / left).sqrt();
  std::vector<Estimate> all(errors.size());
  for (Index e = 0; e < errors.size(); ++e) {
    all[e] = {terms.rows(e) < least_rows ? NAN : terms.values(e), errors(e), cosines(e),
              terms.biases(e)};
  }
  return all;
}

}  // namespace

Sample::Sample(Matrix given, double parameters)
    : values(std::move(given)),
      seen((!values.array().isNaN()).cast<double>()),
      parameters(parameters) {
  values = (seen.array() > 0).select(values, 0);
  means = values.colwise().sum().array() / seen.colwise().sum().array().max(1.0);
  values = (values.rowwise() - means.transpose()).cwiseProduct(seen);
  // The columns are standardised, so less than this is what rounding leaves of a flat one.
  values = (values.array().abs() > 1e-11).select(values, 0);
}

Estimates means(const Sides<Sample>& samples) {
  const auto memory = memory_of(samples);
  Estimates found;
  for (const int s : {0, 1}) {
    const Matrix& values = samples[s].values;
    const ArrayXd rows = samples[s].seen.colwise().sum().cwiseMax(1);
    const ArrayXd squares = values.colwise().squaredNorm();
    found[s] = estimates_of({samples[s].means, 0 * rows, block_sums(values).colwise() / rows,
                             squares / rows.square(), own_factors(memory, s).first, rows},
                            0);
  }
  return found;
}

Estimates standard_deviations(const Sides<Sample>& samples) {
  const auto memory = memory_of(samples);
  Estimates found;
  for (const int s : {0, 1}) {
    const Matrix squares = samples[s].values.cwiseAbs2();
    const ArrayXd rows = samples[s].seen.colwise().sum().cwiseMax(2);
    const ArrayXd total = squares.colwise().sum();
    const ArrayXd values = (total / (rows - 1 - samples[s].parameters).max(rows / 4)).sqrt();
    const auto [of_mean, of_square] = own_factors(memory, s);
    const ArrayXXd influence =
        block_sums(squares).colwise() / (total + 1e-300) -
        (block_sums(samples[s].seen).colwise() / rows).colwise() * total.sign();
    found[s] = estimates_of({values, -values * (2 * (of_mean - 1) + of_square) / (4 * rows),
                             influence / 2, 0.5 / rows, of_square, rows},
                            samples[s].parameters);
  }
  return found;
}

Estimates pair_correlations(const Sides<Sample>& samples, const Sides<Matrix>& mixing,
                            const Monitor& monitor) {
  const auto memory = memory_of(samples);
  const Index nodes = samples[0].values.cols();
  Estimates found;
  for (const int s : {0, 1}) {
    const Sample& own = samples[s];
    const Matrix squares = own.values.cwiseAbs2(), factors = bartlett(memory, memory, s);
    found[s].resize(nodes * (nodes - 1) / 2);
    parallel_pieces(nodes, targets_together, monitor, [&](Index first, Index size) {
      const Index end = first + size;
      const auto products = [&](const Matrix& a, const Matrix& b) {
        return block_products(a.leftCols(end), b.middleCols(first, size));
      };
      const auto lines = [&](const Matrix& all) -> ArrayXd {
        return all.block(0, first, end, size).reshaped();
      };
      const ArrayXd m = lines(mixing[s]);
      const ArrayXXd ab = products(own.values, own.values), aa = products(squares, own.seen),
                     bb = products(own.seen, squares);
      const Vector ones = Vector::Ones(ab.cols());
      const auto total = [&](const ArrayXXd& sums) -> ArrayXd {
        return eigennet::ab(sums.matrix(), ones);
      };
      // The correlation is that of u = a + m b and v = b + m a, whose sums are linear in those.
      const ArrayXd both = total(ab), a = total(aa), b = total(bb);
      const ArrayXd uu = a + (2 * both + b * m) * m, vv = b + (2 * both + a * m) * m;
      const ArrayXd norm = (uu * vv).sqrt();
      const ArrayXd value = (both * (1 + m.square()) + (a + b) * m) / norm;
      const ArrayXd slope = (1 - value.square()).max(1e-9);  // of tanh, at Fisher's z
      // The derivatives of Fisher's z in the sums of u v, u u and v v, and so in those of a and b.
      const ArrayXd by_uv = (norm * slope).inverse();
      const ArrayXd by_uu = -value / (2 * uu * slope), by_vv = -value / (2 * vv * slope);
      const ArrayXd by_ab = by_uv * (1 + m.square()) + 2 * m * (by_uu + by_vv);
      const ArrayXd by_aa = by_uu + (by_uv + by_vv * m) * m,
                    by_bb = by_vv + (by_uv + by_uu * m) * m;
      ArrayXXd influence(ab.rows(), ab.cols());
      for (Index c = 0; c < ab.cols(); ++c)
        influence.col(c) = by_ab * ab.col(c) + by_aa * aa.col(c) + by_bb * bb.col(c);
      const ArrayXd rows = atb(own.seen.leftCols(end), own.seen.middleCols(first, size)).reshaped();
      const ArrayXd bias = -value * slope * lines(factors) / (2 * rows);
      const auto all =
          estimates_of({value, bias, std::move(influence), rows.inverse(), lines(factors), rows},
                       own.parameters + 2);
      for (Index i = first; i < end; ++i)
        std::copy_n(all.begin() + (i - first) * end, i, found[s].begin() + i * (i - 1) / 2);
    });
  }
  return found;
}

Estimates regression_slopes(const Sides<Matrix>& slopes, const Sides<Sample>& weights,
                            const Sides<Sample>& residuals, const Monitor& monitor) {
  const auto of_sources = memory_of(weights), of_targets = memory_of(residuals);
  Estimates found;
  for (const int s : {0, 1}) {
    const Matrix &a = weights[s].values, &e = residuals[s].values;
    const Matrix factors = bartlett(of_sources, of_targets, s);
    // The floor keeps the rounding of an exact fit from passing for a change.
    const Matrix variances = atb(a.colwise().squaredNorm(),
                                 (e.colwise().squaredNorm() / real(e.rows())).cwiseMax(1e-10));
    found[s].resize(slopes[s].size());
    parallel_pieces(e.cols(), targets_together, monitor, [&](Index first, Index size) {
      const auto lines = [&, size](const Matrix& all) -> ArrayXd {
        return all.middleCols(first, size).reshaped();
      };
      const ArrayXd none = ArrayXd::Zero(a.cols() * size);
      const auto some =
          estimates_of({lines(slopes[s]), none, block_products(a, e.middleCols(first, size)),
                        lines(variances), lines(factors), none + real(a.rows())},
                       weights[s].parameters);
      std::copy(some.begin(), some.end(), found[s].begin() + first * a.cols());
    });
  }
  return found;
}

}  // namespace eigennet::contrasts
