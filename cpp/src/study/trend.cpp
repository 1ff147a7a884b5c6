#include "study/trend.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "joint/alternation.hpp"
#include "joint/model.hpp"
#include "runtime/parallel.hpp"

namespace eigennet {
namespace {

constexpr Index rows_per_piece = 8;  // at least
constexpr Index most_pieces = 256;
constexpr int static_rounds = 3;  // later ones move only a few weak edges

struct Trended {
  Index pieces = 0;
  JointFit fit;
  Vector losses, dispersions;
  double price = 0;
};

// The log-likelihood that a fitted trend has to gain: at least 1 for each piece and column.
//
// With lags, a trend can also gain by taking over the slow swings of a persistent series from its
// own past. Such a trend is large beside the noise, so it pays for its size as a random effect
// would, octave by octave.
double price_of_trend(const Data& data, const JointOptions& options, const JointFit& fit,
                      const Misfit& misfit) {
  const Index pieces = options.trend_pieces;
  if (data.undirected() || pieces == 0) return real(pieces * data.nodes);
  Matrix trend = from_rows(fit.intercepts, data.rows, data.nodes);
  for (const auto& [begin, size] : level_spans(options, data.rows)) {
    trend.middleRows(begin, size).rowwise() -=
        trend.middleRows(begin, size).colwise().mean().eval();
  }
  const Index bins = std::min(data.rows, 16 * pieces);
  Matrix sums = Matrix::Zero(bins, data.nodes);
  for (Index k = 0; k < data.rows; ++k) sums.row(k * bins / data.rows) += trend.row(k);
  Matrix waves(bins, pieces);
  const double pi = std::acos(-1.0);
  for (Index w = 0; w < pieces; ++w) {
    for (Index b = 0; b < bins; ++b)
      waves(b, w) = std::cos(pi * real(w + 1) * (real(b) + 0.5) / real(bins));
  }
  const Vector precision = misfit.curvatures.cwiseQuotient(misfit.dispersions) * 2 /
                           (real(data.rows) * options.dependence);
  const Matrix squares = atb(waves, sums).cwiseAbs2() * precision.asDiagonal();
  double price = 0;
  for (Index begin = 0, end = 2; begin < pieces; begin = end, end *= 2) {
    const Vector mean = squares.middleRows(begin, end - begin).colwise().mean().transpose();
    price += real(end - begin) * (1 + mean.array().max(std::exp(1.0)).log()).sum() / 2;
  }
  return price;
}

Trended with_trend(const Data& data, JointOptions options, Index pieces, bool fixed,
                   const Monitor& monitor) {
  options.trend_pieces = pieces;
  options.fixed_features = fixed;
  if (fixed) options.max_iter = std::min(options.max_iter, static_rounds);
  JointFit fit = fit_factors(data, std::vector<double>(data.rows, 1), options, monitor);
  const Misfit misfit(data, predictor_of(data, fit));
  // A trend that is left out is taken up by false edges, each of which had to pass a test.
  const double price = price_of_trend(data, options, fit, misfit) +
                       5 * static_cast<double>(fit.components.values.size());
  return {pieces, std::move(fit), misfit.deviances.colwise().sum().transpose(), misfit.dispersions,
          price};
}

}  // namespace

JointFit choose_trend(const Data& data, JointOptions& options, const Monitor& monitor) {
  const auto better = [&](const Trended& candidate, const Trended& incumbent) {
    const double gain =
        (incumbent.losses - candidate.losses).cwiseQuotient(candidate.dispersions).sum();
    return gain > options.dependence * (candidate.price - incumbent.price);
  };
  const auto fit_all = [&](const std::vector<Index>& sizes, bool fixed) {
    std::vector<Trended> fits(sizes.size());
    parallel_for(
        static_cast<Index>(sizes.size()), monitor,
        [&](Index e) { fits[e] = with_trend(data, options, sizes[e], fixed, monitor); },
        fits_side_by_side(data));
    return fits;
  };
  const Index usable = (data.row_weights.array() > 0).count();
  const Index most = data.intercept ? std::min(most_pieces, usable / rows_per_piece) : 0;
  const Trended level = with_trend(data, options, 0, true, monitor);
  Trended best = level;
  for (Index pieces = 2;;) {
    std::vector<Index> sizes;
    for (; pieces <= std::min(most, std::max<Index>(8, 4 * best.pieces)) && sizes.size() < 2;
         pieces *= 2) {
      sizes.push_back(pieces);
    }
    if (sizes.empty()) break;
    for (Trended& candidate : fit_all(sizes, true)) {
      if (better(candidate, best)) best = std::move(candidate);
    }
  }
  // Where a series' memory rises and falls, a static fit leaves slow swings that are no trend.
  if (best.pieces > 0 && !data.undirected()) {
    const auto varying = fit_all({best.pieces, 0}, false);
    if (!better(varying[0], varying[1])) best = level;
  }
  options.trend_pieces = best.pieces;
  return best.fit;
}

}  // namespace eigennet
