// One model, fitted to every fold and judged on the rows that each has not seen.
#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "joint/alternation.hpp"
#include "study/holdout.hpp"

namespace eigennet {

/// A share of the loss that is too small to be worth another step.
inline constexpr double slight_gain = 0.00075;

/// The first step of every fit: one network for all rows.
void fit_constant(Model& model);

using Step = std::function<void(Model&)>;

class Trial {
 public:
  /// One network for all rows.
  Trial(const Holdout& holdout, const JointOptions& options, const Monitor& monitor);

  [[nodiscard]] const Model& model() const { return *fits_[0]; }
  [[nodiscard]] double loss() const { return losses.sum(); }
  [[nodiscard]] bool beats(const Trial& other, double errors) const;
  /// Beats it; and, if it fills the other's exact zeros, by enough to be worth them.
  [[nodiscard]] bool improves_on(const Trial& simpler, double errors) const;
  /// The most components that have edges in any fold; at least 1.
  [[nodiscard]] Index rank() const;
  /// After `step` on every fold. The step is kept, so it must hold no references.
  [[nodiscard]] Trial after(const Step& step) const;
  /// With the edges fitted under another prior; and the eigenfeatures too, if it adds a part.
  [[nodiscard]] Trial under(const Prior& prior) const;

  Matrix held_out;
  Vector losses;
  std::vector<Step> steps;  ///< that follow `fit_constant`

 private:
  void score();

  const Holdout* holdout_;
  bool ends_with_prior_ = false;
  std::vector<std::shared_ptr<const Model>> fits_;
};

/// What the fit leaves of a Gaussian series' variance, as a geometric mean over all series.
double noise_share(const Model& model);

/// With one precision of the prior moved along a geometric grid for as long as the loss falls. An
/// absent part starts at `first`.
Trial tuned(const Trial& trial, double Prior::* part, double first);

}  // namespace eigennet
