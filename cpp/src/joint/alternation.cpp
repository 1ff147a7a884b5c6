#include "joint/alternation.hpp"

#include <cmath>

#include "factorisation/components.hpp"
#include "joint/evidence.hpp"
#include "joint/features.hpp"
#include "joint/refit.hpp"
#include "joint/rotation.hpp"
#include "joint/selection.hpp"
#include "runtime/parallel.hpp"

namespace eigennet {
namespace {

// Discrete choices can cycle for ever, so they are made in the first rounds only.
constexpr int choosing_rounds = 6;

void load_components(Model& model, const Networks& components) {
  const Data& data = model.data;
  load_terms(components, model.targets);
  const Matrix loadings = from_rows(model.options.latent_loadings, model.basis.cols(), data.nodes);
  for (Index i = 0; i < data.nodes; ++i) {
    Target& target = model.targets[i];
    target.loadings = loadings.col(i);
    if (loadings.rows() > 0) model.hidden.col(i) = ab(model.latent_terms(i), target.loadings);
  }
}

std::vector<std::vector<Index>> supports(const Model& model) {
  std::vector<std::vector<Index>> all;
  all.reserve(model.targets.size());
  for (const Target& target : model.targets) all.push_back(target.terms);
  return all;
}

void export_factors(const Model& model, const std::vector<double>& smoothness, JointFit& fit) {
  const Data& data = model.data;
  std::vector<std::int32_t> positions;
  for (Index i = 0; i < data.nodes; ++i) {
    for (const Index term : model.targets[i].terms) {
      positions.push_back(static_cast<std::int32_t>(i * data.columns + term % data.columns));
    }
  }
  Matrix components = Matrix::Zero(model.rank(), static_cast<Index>(positions.size()));
  Index column = 0;
  for (const Target& target : model.targets) {
    for (Index e = 0; e < target.coefs.size(); ++e) {
      components(target.terms[e] / data.columns, column++) = target.coefs(e);
    }
  }
  fit.components.shape = data.shape;
  const bool as_given = model.options.fixed_features || model.options.fixed_components;
  const auto order = export_components(components, positions, model.features.transpose(), as_given,
                                       fit.components, fit.features);
  for (const Index r : order) fit.smoothness.push_back(smoothness[r]);
}

// The model works on centred regressors; the public intercepts go with the regressors as given.
void export_rows(const Model& model, JointFit& fit) {
  const Data& data = model.data;
  const Matrix means = data.z - model.centred;
  Matrix predictor(data.rows, data.nodes);
  Matrix intercepts = model.base;
  Matrix loadings(model.basis.cols(), data.nodes);
  parallel_for(data.nodes, model.monitor, [&](Index i) {
    const Target& target = model.targets[i];
    predictor.col(i) = model.predictor(i);
    for (Index e = 0; e < target.coefs.size(); ++e) {
      const Index term = target.terms[e];
      intercepts.col(i) -=
          target.coefs(e) *
          model.features.col(term / data.columns).cwiseProduct(means.col(term % data.columns));
    }
    if (loadings.rows() == 0) return;
    loadings.col(i) = target.loadings;
    Vector row = ab(model.basis, target.loadings);
    for (Index j = 0; j < data.columns; ++j) row(j) = data.allows(j, i) ? row(j) : 0;
    add_ab(intercepts.col(i), means, row, -1);
  });
  fit.predictor = to_rows(predictor);
  fit.intercepts = to_rows(intercepts);
  fit.latent_loadings = to_rows(loadings);
}

}  // namespace

JointFit alternate(const Problem& problem, const std::vector<double>& features,
                   const JointOptions& options, Monitor& monitor) {
  const Data data(problem);
  Model model(data, features, options, monitor);
  if (options.fixed_components) load_components(model, *options.fixed_components);
  FeatureStep feature_step(model);
  JointFit fit;
  monitor.total = options.max_iter;
  bool choosing = true;
  while (fit.iterations < options.max_iter && !fit.converged) {
    const Vector before = model.losses;
    const auto chosen = supports(model);
    bool settled = fit.iterations > 0;
    if (!options.fixed_features && (fit.iterations > 0 || options.fixed_components)) {
      feature_step.update(choosing && (fit.iterations < 3 || fit.iterations % 2 == 1));
    }
    if (options.fixed_components) {
      parallel_for(data.nodes, monitor, [&](Index i) { model.refresh(i); });
      settled = fit.iterations > 1;
    } else if (choosing) {
      // The first round has no edges to set the threshold by, and may start from a poor mix.
      const double threshold =
          fit.iterations > 0 ? edge_threshold(data, model.targets, model.rank(), options)
                             : options.dependence * (4 + 1.5 * std::log(real(model.term_count())));
      select_edges(model, threshold);
      if (!options.fixed_features && sparsify(model, threshold)) {
        select_edges(model, threshold);
        settled = false;
      }
      settled = settled && chosen == supports(model);
    } else {
      parallel_for(data.nodes, monitor, [&](Index i) { refit(model, i, chosen[i]); });
    }
    monitor.done = ++fit.iterations;
    choosing = choosing && !settled && fit.iterations < choosing_rounds;
    double change = 0;
    for (Index i = 0; i < data.nodes; ++i) {
      change += (model.losses(i) - before(i)) / model.targets[i].dispersion;
    }
    fit.converged = !choosing && std::abs(change) <= options.tol * model.counts.sum();
  }
  monitor.total = fit.iterations;
  export_factors(model, feature_step.smoothness(), fit);
  export_rows(model, fit);
  for (Index i = 0; i < data.nodes && !options.fixed_components; ++i) {
    const Index most = most_terms(model.counts(i));
    if (model.targets[i].coefs.size() >= most && most < model.term_count()) fit.capped.push_back(i);
  }
  return fit;
}

}  // namespace eigennet
