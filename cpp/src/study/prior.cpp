#include "study/prior.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <set>
#include <utility>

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
constexpr Index most_dense = 100000;  // entries; nobody can read or draw a full network of more

struct Found {
  Shrinkage prior;
  Place place{0, 0, 2};
  Vector losses;
  std::vector<Matrix> predictors;
};

/// A walk over the grid, at one form of the prior.
class Walk {
 public:
  Walk(const Holdout& holdout, const std::vector<JointFit>& fits, Index most,
       const JointOptions& options, const Monitor& monitor, const Found& start)
      : best{start.prior, start.place, {}, {}}, holdout_(holdout), shrinkers_(holdout.size()) {
    holdout.each([&](Index f) {
      shrinkers_[f] = std::make_unique<Shrinker>(holdout.training(f), fits[f], most, options,
                                                 start.prior, monitor);
    });
    for (const auto& one : shrinkers_) rank = std::max(rank, one->rank());
    improves(start.place);
  }

  /// Gives up early if the loss stays above `hopeless`.
  void descend(double hopeless) {
    // Collinear series can do best far away, with hardly any shrinkage and no trust.
    along(0, -1);
    if (best.place[0] < -1) {
      for (const Place far : {Place{-4, -2, 0}, Place{-5, -4, 0}}) improves(far);
    }
    for (int sweep = 0; sweep < 3; ++sweep) {
      bool moved = false;
      for (const int axis : {0, 2, 1}) {
        if (axis != 1 || rank > 1) moved = along(axis, -1) || along(axis, 1) || moved;
      }
      if (!moved || best.losses.sum() > hopeless) break;
    }
  }

  /// The loss of this form with the chosen edges alone.
  double unmoved() {
    Shrinkage rigid;
    rigid.backbone = 1e15;
    return holdout_.losses(holdout_.gather([&](Index f) { return shrinkers_[f]->solve(rigid); }))
        .sum();
  }

  Found best;
  Index rank = 0;

 private:
  bool improves(Place place) {
    if (!tried_.insert(place).second) return false;
    Found own{best.prior, place, {}, std::vector<Matrix>(holdout_.size())};
    const double unit = first_rows * real(holdout_.training(0).columns);
    own.prior.backbone = unit * std::pow(grid_ratio, place[0]);
    const bool changes = rank > 1 && place[1] < highest_place[1];
    own.prior.change = changes ? unit * std::pow(grid_ratio, place[1]) : Shrinkage().change;
    own.prior.trust = real(place[2]) / 2;
    own.losses = holdout_.losses(holdout_.gather(
        [&](Index f) { return own.predictors[f] = shrinkers_[f]->solve(own.prior); }));
    if (tried_.size() > 1 && !(own.losses.sum() < (1 - least_gain / 20) * best.losses.sum()))
      return false;
    best = std::move(own);
    return true;
  }

  bool along(int axis, int step) {
    for (bool moved = false;; moved = true) {
      Place next = best.place;
      next[axis] += step;
      if (next[axis] < lowest_place[axis] || next[axis] > highest_place[axis] || !improves(next))
        return moved;
    }
  }

  const Holdout& holdout_;
  std::vector<std::unique_ptr<Shrinker>> shrinkers_;
  std::set<Place> tried_;
};

}  // namespace

std::optional<Shrinkage> choose_prior(const Data& data, const Holdout& holdout,
                                      const std::vector<JointFit>& fits, Index most,
                                      const JointOptions& options, const Monitor& monitor,
                                      std::vector<Matrix>& predictors) {
  if (data.columns > most_shrunk || data.shape.size() > most_dense) return {};
  const Vector sparse = holdout.losses(holdout.gather([&](Index f) { return predictors[f]; }));
  Found best;
  best.prior.trend = false;
  const auto attempt = [&](const Found& start, Index above, double gain) {
    Walk walk(holdout, fits, most, options, monitor, start);
    if (walk.rank <= above) return walk.rank;
    if (!start.prior.trend) walk.descend(sparse.sum());
    if (best.losses.size() == 0 || walk.best.losses.sum() < (1 - gain) * best.losses.sum())
      best = std::move(walk.best);
    return walk.rank;
  };
  const Index rank = attempt(best, 0, 0);
  // Changes that no few edges show may still show in all of them together.
  const auto segments = static_cast<Index>(options.changepoints.size()) + 1;
  if (best.losses.sum() < sparse.sum() && segments > rank && segments <= most) {
    Found start{best.prior, {best.place[0], std::min(best.place[1], 0), best.place[2]}, {}, {}};
    start.prior.segments = true;
    attempt(start, rank, least_gain);
  }
  if (options.trend_pieces > 0) {  // which was chosen for a few edges, and may not suit many
    Found start{best.prior, best.place, {}, {}};
    start.prior.trend = true;
    attempt(start, 0, 0);
  }
  // In logarithms, or a few blocks that one fit gets very wrong would hide a gain in all the
  // others.
  const auto logs = [&](const Vector& some) {
    return Vector((1 + some.array() / (0.1 * sparse.mean() + 1e-300)).log());
  };
  if (!(best.losses.sum() < (1 - least_gain) * sparse.sum()) ||
      !clearly_better(logs(best.losses), logs(sparse), 1.5))
    return {};
  // A small gain must come from the further edges, and not just from the lack of a trend.
  if (best.losses.sum() > (1 - 4 * least_gain) * sparse.sum() && !best.prior.trend &&
      options.trend_pieces > 0 &&
      best.losses.sum() >
          (1 - least_gain) * Walk(holdout, fits, most, options, monitor, best).unmoved()) {
    return {};
  }
  predictors = std::move(best.predictors);
  return best.prior;
}

}  // namespace eigennet
