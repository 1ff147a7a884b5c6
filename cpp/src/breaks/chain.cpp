#include "breaks/chain.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "breaks/table.hpp"

namespace eigennet {
namespace {

constexpr double never = -1e200;

// A switch must get so many more rows right, as a share of the shortest visit. Where two regimes
// are about as likely, the path would otherwise flicker.
constexpr double flicker = 0.25;

double chance_of(double log) { return log < -negligible ? 0 : std::exp(log); }

/// Column k of `opening` is the score of a visit's first rows, from k on. That of `held` is for the
/// rows before k, with a visit that is long enough to end; `entered` for them and a switch at k.
struct Forward {
  template <class Join>
  Forward(const Matrix& scores, double price, Index shortest, const Join& join)
      : least(std::clamp<Index>(shortest, 1, scores.cols())),
        opening(scores.rows(), scores.cols() + 1 - least),
        held(Matrix::Constant(scores.rows(), scores.cols() + 1, never)),
        entered(Vector::Constant(scores.cols() + 1, never)) {
    opening.col(0) = scores.leftCols(least).rowwise().sum();
    for (Index k = 1; k < opening.cols(); ++k)
      opening.col(k) = opening.col(k - 1) + scores.col(k + least - 1) - scores.col(k - 1);
    entered(0) = 0;
    for (Index k = least; k <= scores.cols(); ++k) {
      for (Index g = 0; g < scores.rows(); ++g) {
        held(g, k) =
            join(held(g, k - 1) + scores(g, k - 1), entered(k - least) + opening(g, k - least));
        entered(k) = join(entered(k), held(g, k) - price);
      }
    }
  }

  Index least;
  Matrix opening, held;
  Vector entered;
};

// Viterbi's, for the greatest sum of `gains`.
std::vector<Index> best_rows(const Matrix& gains, Index shortest) {
  const Forward best(gains, real(shortest) * flicker, shortest,
                     [](double a, double b) { return std::max(a, b); });
  std::vector<Index> path(gains.cols());
  for (Index end = gains.cols(); end > 0;) {
    Index g = 0;
    best.held.col(end).maxCoeff(&g);
    Index k = end;
    while (k > best.least && best.held(g, k - 1) + gains(g, k - 1) >= best.held(g, k)) --k;
    std::fill(path.begin() + k - best.least, path.begin() + end, g);
    end = k - best.least;
  }
  return path;
}

// Tempering blurs a switch's place, so it moves to the likeliest row nearby.
void sharpen(const Matrix& scores, Index shortest, std::vector<Index>& path) {
  const std::vector<Index> given = path;
  const Index reach = (shortest - 1) / 2;
  for (Index row = 1; row < scores.cols(); ++row) {
    if (given[row] == given[row - 1]) continue;
    Index best = row - reach;
    double sum = 0;
    double most = 0;
    for (Index k = row - reach; k < row + reach; ++k) {
      sum += scores(given[row - 1], k) - scores(given[row], k);
      best = sum > most ? k + 1 : best;
      most = std::max(most, sum);
    }
    for (Index k = row - reach; k < row + reach; ++k) path[k] = given[k < best ? row - 1 : row];
  }
}

Matrix probabilities(const Matrix& scores, double price, const Forward& all) {
  const Index rows = scores.cols();
  const double total = all.entered(rows) + price;
  Matrix rest = Matrix::Zero(scores.rows(), rows + 1);  // of the rows from k on, given `held`
  Matrix starts = Matrix::Zero(scores.rows(), rows + all.least);
  Matrix out(scores.rows(), rows);
  Vector young = Vector::Zero(scores.rows());
  for (Index k = rows - 1; k >= 0; --k) {
    double onward = never;
    for (Index g = 0; g < scores.rows() && k + all.least <= rows; ++g) {
      const double visit = all.opening(g, k) + rest(g, k + all.least);
      starts(g, k + all.least) = chance_of(all.entered(k) + visit - total);
      onward = log_sum(onward, visit - price);
    }
    for (Index g = 0; g < scores.rows(); ++g) {
      const double stay = scores(g, k) + rest(g, k + 1);
      rest(g, k) = log_sum(stay, onward);
      out(g, k) = chance_of(all.held(g, k) + stay - total);
    }
  }
  for (Index k = 0; k < rows; ++k) {
    if (k + all.least < starts.cols()) young += starts.col(k + all.least);
    young -= starts.col(k);
    out.col(k) += young.cwiseMax(0.0);
    out.col(k) /= out.col(k).sum();
  }
  return out;
}

}  // namespace

Decoded decode(const Matrix& scores, const Chain& chain) {
  const Index rows = scores.cols();
  if (scores.rows() == 1) return {Matrix::Ones(1, rows), std::vector<Index>(rows, 0)};
  // The backward pass finds its way by comparisons, which a NaN would lead out of the path.
  if (!scores.allFinite()) throw std::runtime_error("a regime's likelihood is not finite");
  const double temperature = 1 + chain.extra / chain.price;
  const Matrix tempered = scores / temperature;
  const Forward all(tempered, chain.price, chain.shortest, log_sum);
  Decoded out{probabilities(tempered, chain.price, all), {}};
  out.path = best_rows(out.probabilities, chain.shortest);
  if (chain.extra > 0) sharpen(scores, chain.shortest, out.path);
  for (Index k = rows - 1; k >= 0; --k) {
    if (k + 1 < rows && scores.col(k).isZero(0)) out.path[k] = out.path[k + 1];
    out.cost += scores(out.path[k], k);
  }
  const double waiting = real(rows * scores.rows()) * std::exp(-chain.price);
  out.cost += temperature * (waiting - all.entered(rows) - chain.price);
  return out;
}

}  // namespace eigennet
