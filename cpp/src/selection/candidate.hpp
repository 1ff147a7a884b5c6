// A candidate model: a list of steps, taken on every fold and judged on the rows that each has not
// seen. choice.hpp has the rule that compares candidates.
#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "joint/alternation.hpp"
#include "selection/folds.hpp"

namespace eigennet::selection {

using joint::Model;

/// A share of the loss that is too small to count as a gain. Tuned on constant recordings.
inline constexpr double slight_gain = 0.00075;

/// The first step of every fit: one network for all rows.
void fit_constant(Model& model);

using Step = std::function<void(Model&)>;

class Candidate {
 public:
  /// One network for all rows.
  Candidate(const Folds& folds, const JointOptions& options, const Monitor& monitor);

  [[nodiscard]] const Model& model() const { return *fits_[0]; }
  [[nodiscard]] double loss() const { return losses.sum(); }
  /// Whether its loss is lower by so many standard errors.
  [[nodiscard]] bool beats(const Candidate& other, double errors) const;
  /// Beats it; and, if it makes the other's absent edges non-zero, by a least share of the loss.
  [[nodiscard]] bool improves_on(const Candidate& simpler, double errors) const;
  /// The most components that have edges in any fold; at least 1.
  [[nodiscard]] Index rank() const;
  /// After `step` on every fold. The step is kept, so it must hold no references.
  [[nodiscard]] Candidate after(const Step& step) const;
  /// With the edges fitted under another prior.
  [[nodiscard]] Candidate under(const Prior& prior) const;

  Matrix held_out;
  Vector losses;
  std::vector<Step> steps;  ///< that follow `fit_constant`

 private:
  void score();

  const Folds* folds_;
  bool ends_with_prior_ = false;
  std::vector<std::shared_ptr<const Model>> fits_;
};

/// What the fit leaves of a Gaussian series' variance, as a geometric mean over all series.
double noise_share(const Model& model);

/// With one precision of the prior moved along a geometric grid for as long as the loss falls. An
/// absent part starts at `first`.
Candidate tuned(const Candidate& candidate, double Prior::* part, double first);

}  // namespace eigennet::selection
