#include "study/prior.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <memory>

#include "joint/shrinkage.hpp"

namespace eigennet {
namespace {

using Place = std::array<int, 3>;  // on the grid: the backbone, the changes and the trust

constexpr double grid_ratio = 4;
// The walk starts where the unchosen edges would explain a twentieth of the noise.
constexpr double first_rows = 20;  // for each regressor
constexpr Place lowest_place{-7, -5, 0};
constexpr Place highest_place{2, 3, 2};
// Exact zeros are worth more to a reader than a smaller gain than this, as a share of the loss.
constexpr double least_gain = 0.0075;

}  // namespace

std::optional<Shrinkage> choose_prior(const Data& data, const Holdout& holdout,
                                      const std::vector<JointFit>& fits, Index most,
                                      const JointOptions& options, const Monitor& monitor,
                                      std::vector<Matrix>& predictors) {
  if (data.columns > most_shrunk) return {};
  std::vector<std::unique_ptr<Shrinker>> shrinkers(holdout.size());
  const auto set_up = [&](bool trend) {
    holdout.each([&](Index f) {
      shrinkers[f] =
          std::make_unique<Shrinker>(holdout.training(f), fits[f], most, options, trend, monitor);
    });
  };
  set_up(false);
  const bool changes = std::any_of(shrinkers.begin(), shrinkers.end(),
                                   [](const auto& one) { return one->rank() > 1; });
  const auto prior_at = [&](Place place) {
    Shrinkage prior;
    prior.trend = false;
    prior.backbone = first_rows * real(data.columns) * std::pow(grid_ratio, place[0]);
    if (changes && place[1] < highest_place[1])
      prior.change = first_rows * real(data.columns) * std::pow(grid_ratio, place[1]);
    prior.trust = real(place[2]) / 2;
    return prior;
  };
  const Vector sparse = holdout.losses(holdout.gather([&](Index f) { return predictors[f]; }));
  std::map<Place, Vector> tried;
  std::vector<Matrix> kept;
  Place best{0, 0, 2};
  const auto improves = [&](Place place) {
    if (tried.count(place) > 0) return false;
    std::vector<Matrix> own(holdout.size());
    tried[place] = holdout.losses(
        holdout.gather([&](Index f) { return own[f] = shrinkers[f]->solve(prior_at(place)); }));
    if (place != best && !(tried[place].sum() < (1 - least_gain / 40) * tried[best].sum()))
      return false;
    best = place;
    kept = std::move(own);
    return true;
  };
  const auto walk = [&](int axis, int step) {
    for (bool moved = false;; moved = true) {
      Place next = best;
      next[axis] += step;
      if (next[axis] < lowest_place[axis] || next[axis] > highest_place[axis] || !improves(next))
        return moved;
    }
  };
  improves(best);
  // Collinear series can do best far away, with hardly any shrinkage and no trust.
  if (walk(0, -1) && best[0] < -1) {
    for (const Place far : {Place{-4, -2, 0}, Place{-5, -4, 0}}) improves(far);
  }
  for (int sweep = 0; sweep < 3; ++sweep) {
    bool moved = false;
    for (const int axis : {0, 2, 1}) {
      if (axis != 1 || changes) moved = walk(axis, -1) || walk(axis, 1) || moved;
    }
    if (!moved || tried[best].sum() > sparse.sum()) break;
  }
  Shrinkage prior = prior_at(best);
  Vector losses = tried[best];
  if (options.trend_pieces > 0) {  // which was chosen for a few edges, and may not suit many
    set_up(true);
    tried.erase(best);
    auto level = kept;
    improves(best);
    prior.trend = tried[best].sum() < losses.sum();
    if (prior.trend) losses = tried[best];
    if (!prior.trend) kept = std::move(level);
  }
  // In logarithms, or a few blocks that one fit gets very wrong would hide a gain in all the
  // others.
  const auto logs = [&](const Vector& some) {
    return Vector((1 + some.array() / (0.1 * sparse.mean() + 1e-300)).log());
  };
  if (!(losses.sum() < (1 - least_gain) * sparse.sum()) ||
      !clearly_better(logs(losses), logs(sparse), 1.5))
    return {};
  predictors = std::move(kept);
  return prior;
}

}  // namespace eigennet
