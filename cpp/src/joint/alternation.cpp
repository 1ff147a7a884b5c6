#include "joint/alternation.hpp"

#include <algorithm>
#include <cmath>

#include "joint/evidence.hpp"
#include "joint/export.hpp"
#include "joint/features.hpp"
#include "joint/refit.hpp"
#include "joint/rotation.hpp"
#include "joint/selection.hpp"
#include "joint/shrinkage.hpp"
#include "runtime/parallel.hpp"

namespace eigennet {
namespace {

// Discrete choices can cycle for ever, so they are made in the first rounds only.
constexpr int choosing_rounds = 6;
constexpr double settled_terms = 0.02;  // the share that may still come and go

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

bool hardly_changed(const Model& model, const std::vector<std::vector<Index>>& before) {
  double all = 0;
  double kept = 0;
  for (Index i = 0; i < model.data.nodes; ++i) {
    const auto& now = model.targets[i].terms;
    all += static_cast<double>(now.size() + before[i].size());
    for (const Index term : before[i])
      kept += std::binary_search(now.begin(), now.end(), term) ? 2 : 0;
  }
  return all - kept <= settled_terms * all / 2;
}

JointFit choose_edges(const Data& data, const std::vector<double>& features,
                      const JointOptions& options, Monitor& monitor) {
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
      feature_step.update(choosing && (fit.iterations < 2 || fit.iterations % 2 == 0));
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
      settled = settled && hardly_changed(model, chosen);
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

JointFit fit_data(const Data& data, const std::vector<double>& features,
                  const JointOptions& options, Monitor& monitor) {
  JointFit sparse = choose_edges(data, features, options, monitor);
  if (!options.shrinkage) return sparse;
  const Index most =
      options.most_components > 0 ? options.most_components : sparse.components.count();
  Shrinker shrinker(data, sparse, most, options, *options.shrinkage, monitor);
  shrinker.solve(*options.shrinkage);
  JointFit fit = shrinker.finish(most);
  fit.iterations = sparse.iterations;
  fit.converged = sparse.converged;
  return fit;
}

}  // namespace

JointFit alternate(const Problem& problem, const std::vector<double>& features,
                   const JointOptions& options, Monitor& monitor) {
  return fit_data(Data(problem), features, options, monitor);
}

JointFit fit_factors(const Data& data, const std::vector<double>& features,
                     const JointOptions& options, const Monitor& monitor) {
  Monitor part(&monitor);
  return fit_data(data, features, options, part);
}

}  // namespace eigennet
