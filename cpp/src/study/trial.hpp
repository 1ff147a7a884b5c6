// One model, fitted to every fold and judged on the rows that each has not seen.
#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "joint/model.hpp"
#include "study/holdout.hpp"

namespace eigennet {

/// Rounds and tolerance of a fit that only chooses, or starts another.
inline constexpr int rough_rounds = 4;
inline constexpr double rough_tol = 1e-3;
/// The standard errors by which a further component or a trend must win.
inline constexpr double clear_errors = 2;

class Trial {
 public:
  /// One network for all rows.
  Trial(const Holdout& holdout, const JointOptions& options, const Monitor& monitor);

  [[nodiscard]] const Model& model() const { return *fits_[0]; }
  [[nodiscard]] double loss() const { return losses.sum(); }
  [[nodiscard]] bool beats(const Trial& other, double errors) const;
  /// After `step` on every fold. With `adapt`, the eigenfeatures follow the fold's seen stretches.
  [[nodiscard]] Trial after(const std::function<void(Model&)>& step, bool adapt = false) const;
  /// With the edges fitted under another prior.
  [[nodiscard]] Trial under(const Prior& prior) const;

  Matrix held_out;
  Vector losses;

 private:
  void score(bool adapt);

  const Holdout* holdout_;
  std::vector<std::shared_ptr<const Model>> fits_;
};

/// Whether a fit with every edge is worth the exact zeros of one without.
bool worth_zeros(const Trial& with, const Trial& without);

/// Walks one precision of the prior for as long as the loss falls. An absent part is tried at
/// `first`. Afterwards the part must still be worth having, unless it is `sure`.
void tune_prior(Trial& trial, double Prior::* part, double first, bool sure = false);

}  // namespace eigennet
