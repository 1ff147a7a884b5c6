#include "selection/extensions.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "joint/alternation.hpp"
#include "joint/ridge_edges.hpp"
#include "joint/sparse_edges.hpp"

namespace eigennet::selection {
namespace {

// With one standard error, 7% of constant series with real recordings' spectra get a change.
constexpr double one_sided_5_percent = 1.645;

void grow(Model& model, Growth kind, Index most) {
  add_components(model, kind, std::min(kind == Growth::regimes ? most - 1 : 1, room(model)));
}

// What fewer components left over may have passed for a backbone.
Candidate without_backbone(const Candidate& from, Growth kind) {
  return from.after([kind, subjects = from.model().options.prior.subjects](Model& model) {
    model.options.prior = {};
    model.options.prior.subjects = subjects;
    model.smoothing = {};
    if (kind == Growth::regimes) free_first_regime(model);
    iterate(model, joint::rough_rounds, joint::rough_tol);
  });
}

// Deviations would hide an eigennetwork that some subjects have more of than others, so they come
// back only once it is there.
Candidate with_drift(const Candidate& from, Index most) {
  Candidate pooled = from.after([most](Model& model) {
    model.options.prior.subjects = Prior::absent;
    growth_step(Growth::drift, most)(model);
  });
  const double precision = from.model().options.prior.subjects;
  const auto with_deviations = [precision](Model& model) {
    model.options.prior.subjects = precision;
    joint::further_rounds(model);
  };
  if (std::isinf(precision)) return pooled;
  const Candidate own = pooled.after(with_deviations);
  return own.loss() < pooled.loss() ? own : pooled;
}

}  // namespace

bool improves_on(const Candidate& one, const Candidate& simpler) {
  return one.improves_on(simpler, one_sided_5_percent);
}

Index room(const Model& model) {
  const Prior& prior = model.options.prior;
  if (!prior.keeps_all()) return model.data.shape.size() - model.rank();
  return (prior.keeps_changes() ? joint::most_ridge_terms : joint::gram_limit) /
             model.data.columns -
         model.rank();
}

Step growth_step(Growth kind, Index most) {
  return [kind, most](Model& model) {
    grow(model, kind, most);
    iterate(model, joint::rough_rounds, joint::rough_tol);
  };
}

Candidate grown(const Candidate& from, Growth kind, Index most) {
  Candidate next =
      kind == Growth::drift ? with_drift(from, most) : from.after(growth_step(kind, most));
  if (next.model().backbones() == 0 || !(next.loss() < from.loss())) return next;
  Candidate sparse = without_backbone(next, kind);
  return improves_on(next, sparse) ? std::move(next) : std::move(sparse);
}

Candidate with_ridge_regimes(const Candidate& backbone, Index most) {
  const Candidate first = backbone.after([most](Model& model) {
    // A prior of this precision about halves a change.
    model.options.prior.change = real(model.data.rows) * noise_share(model);
    model.options.prior.tested = false;
    model.options.prior.by_regime = true;
    grow(model, Growth::regimes, most);
    iterate(model, 1, joint::rough_tol);
  });
  return tuned(first, &Prior::change, 0);
}

}  // namespace eigennet::selection
