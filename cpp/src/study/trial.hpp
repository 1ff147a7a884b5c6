// One model, fitted to every fold and judged on the rows that each has not seen.
#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "joint/alternation.hpp"
#include "study/holdout.hpp"

namespace eigennet {

/// The standard errors by which a further component or a trend must win.
inline constexpr double clear_errors = 2;

class Trial {
 public:
  /// One network for all rows.
  Trial(const Holdout& holdout, const JointOptions& options, const Monitor& monitor);

  [[nodiscard]] const Model& model() const { return *fits_[0]; }
  [[nodiscard]] double loss() const { return losses.sum(); }
  [[nodiscard]] bool beats(const Trial& other, double errors) const;
  /// By one standard error, and by enough to be worth the other's exact zeros.
  [[nodiscard]] bool gains_much_on(const Trial& other) const;
  /// Whether the eigenfeatures show a change among the leading modes, too.
  [[nodiscard]] bool shows_modes(const Data& all) const;
  /// The most components that have edges in any fold; at least 1.
  [[nodiscard]] Index rank() const;
  /// After `step` on every fold.
  [[nodiscard]] Trial after(const std::function<void(Model&)>& step) const;
  /// With the edges fitted under another prior; and the eigenfeatures too, if it adds a part.
  [[nodiscard]] Trial under(const Prior& prior) const;

  Matrix held_out;
  Vector losses;

 private:
  void score();

  const Holdout* holdout_;
  std::vector<std::shared_ptr<const Model>> fits_;
};

/// What the fit leaves of a Gaussian series' variance, as a geometric mean over all series.
double noise_share(const Model& model);

/// Walks one precision of the prior for as long as the loss falls. An absent part is tried at
/// `first`. Afterwards the part must still be worth having.
void tune_prior(Trial& trial, double Prior::* part, double first);

}  // namespace eigennet
