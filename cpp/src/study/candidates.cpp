#include "study/candidates.hpp"

#include <algorithm>
#include <cmath>

#include "joint/alternation.hpp"
#include "joint/dense.hpp"
#include "joint/selection.hpp"

namespace eigennet {
namespace {

// With one standard error, 7% of constant series with real recordings' spectra get a change.
constexpr double one_sided_5_percent = 1.645;

void grow(Model& model, Growth kind, Index most) {
  add_components(model, kind, std::min(kind == Growth::regimes ? most - 1 : 1, room(model)));
}

// What fewer components left over may have passed for a backbone.
Trial without_backbone(const Trial& from, Growth kind) {
  return from.after([kind, subjects = from.model().options.prior.subjects](Model& model) {
    model.options.prior = {};
    model.options.prior.subjects = subjects;
    model.freedom = {};
    if (kind == Growth::regimes) free_first_regime(model);
    settle(model, rough_rounds, rough_tol);
  });
}

// Deviations would hide an eigennetwork that some subjects have more of than others, so they come
// back only once it is there.
Trial with_drift(const Trial& from, Index most) {
  const Trial pooled = from.after([most](Model& model) {
    model.options.prior.subjects = Prior::absent;
    growth_step(Growth::drift, most)(model);
  });
  const double precision = from.model().options.prior.subjects;
  const auto with_deviations = [precision](Model& model) {
    model.options.prior.subjects = precision;
    further_rounds(model);
  };
  if (std::isinf(precision)) return pooled;
  const Trial own = pooled.after(with_deviations);
  return own.loss() < pooled.loss() ? own : pooled;
}

}  // namespace

bool improves_on(const Trial& one, const Trial& simpler) {
  return one.improves_on(simpler, one_sided_5_percent);
}

Trial chosen(const std::vector<Trial>& candidates) {
  const Trial* best = candidates.data();
  for (const Trial& one : candidates) best = improves_on(one, *best) ? &one : best;
  return *best;
}

Index room(const Model& model) {
  const Prior& prior = model.options.prior;
  if (!prior.keeps_all()) return model.data.shape.size() - model.rank();
  return (prior.keeps_changes() ? most_dense : gram_limit) / model.data.columns - model.rank();
}

Step growth_step(Growth kind, Index most) {
  return [kind, most](Model& model) {
    grow(model, kind, most);
    settle(model, rough_rounds, rough_tol);
  };
}

Trial grown(const Trial& from, Growth kind, Index most) {
  Trial next = kind == Growth::drift ? with_drift(from, most) : from.after(growth_step(kind, most));
  if (next.model().held() > 0 && next.loss() < from.loss())
    next = chosen({without_backbone(next, kind), next});
  return next;
}

Trial with_ridge_regimes(const Trial& backbone, Index most) {
  const Trial first = backbone.after([most](Model& model) {
    // A prior of this precision about halves a change.
    model.options.prior.change = real(model.data.rows) * noise_share(model);
    model.options.prior.tested = false;
    model.options.prior.by_regime = true;
    grow(model, Growth::regimes, most);
    settle(model, 1, rough_tol);
  });
  return tuned(first, &Prior::change, 0);
}

}  // namespace eigennet
