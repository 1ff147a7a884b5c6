#include "joint/alternation.hpp"

#include <algorithm>
#include <cmath>

#include "joint/deviations.hpp"
#include "joint/edge_tests.hpp"
#include "joint/eigenfeatures.hpp"
#include "joint/export.hpp"
#include "joint/refit.hpp"
#include "joint/replication.hpp"
#include "joint/ridge_edges.hpp"
#include "joint/rotation.hpp"
#include "joint/sparse_edges.hpp"
#include "legacy/shrinkage.hpp"
#include "runtime/parallel.hpp"

namespace eigennet::joint {
namespace {

// Discrete choices can cycle for ever, so they are made in the first rounds only.
constexpr int choosing_rounds = 6;
constexpr double settled_terms = 0.02;  // the share that may still come and go

void load_components(Model& model, const Networks& components) {
  const Data& data = model.data;
  std::vector<std::vector<double>> values(data.nodes);
  for (Index r = 0; r < components.count(); ++r) {
    for (auto e = components.starts[r]; e < components.starts[r + 1]; ++e) {
      const Index node = components.positions[e] / data.columns;
      model.targets[node].terms.push_back(r * data.columns +
                                          components.positions[e] % data.columns);
      values[node].push_back(components.values[e]);
    }
  }
  const Matrix loadings = from_rows(model.options.latent_loadings, model.basis.cols(), data.nodes);
  for (Index i = 0; i < data.nodes; ++i) {
    Target& target = model.targets[i];
    target.coefs = from_rows(values[i], count_of(values[i]), 1);
    target.loadings = loadings.col(i);
    if (loadings.rows() > 0) model.dense_part.col(i) = ab(model.latent_terms(i), target.loadings);
  }
}

std::vector<std::vector<Index>> supports(const Model& model) {
  std::vector<std::vector<Index>> all;
  all.reserve(model.targets.size());
  for (const Target& target : model.targets) all.push_back(target.terms);
  return all;
}

bool hardly_changed(const Model& model, const std::vector<std::vector<Index>>& before) {
  double all = real(model.ridge_coefs.size());
  double kept = all;
  for (Index i = 0; i < model.data.nodes; ++i) {
    const auto& now = model.targets[i].terms;
    all += static_cast<double>(now.size() + before[i].size());
    for (const Index term : before[i]) kept += contains(now, term) ? 2 : 0;
  }
  return all - kept <= settled_terms * all / 2;
}

void choose_edges(Model& model, const Vector& thresholds) {
  if (model.options.prior.keeps_all()) return fit_ridge_edges(model, thresholds);
  if (model.ridge_coefs.size() > 0) model.ridge_coefs = model.dense_part = Matrix();
  select_sparse_edges(model, thresholds);
}

// Returns whether the choice has settled.
bool choose_and_rotate(Model& model, bool first) {
  const auto before = supports(model);
  // The first round has no edges to set the threshold by, and may start from a poor mix.
  Vector thresholds = edge_thresholds(model);
  if (first && model.backbones() == 0)
    thresholds.fill(model.inflation() * (4 + 1.5 * std::log(real(model.term_count()))));
  choose_edges(model, thresholds);
  const bool anchored =
      model.backbones() > 0 && (model.options.prior.keeps_changes() || model.options.prior.modes);
  if (model.options.fixed_features || anchored || !sparsify(model, thresholds.minCoeff()))
    return !first && hardly_changed(model, before);
  choose_edges(model, thresholds);
  return false;
}

// A backbone's eigenfeature must come first, and is the one that varies least.
Matrix backbone_first(Matrix features) {
  Index steadiest = 0;
  (features.colwise().sum().cwiseAbs().array() / (features.colwise().norm().array() + 1e-300))
      .maxCoeff(&steadiest);
  features.col(0).swap(features.col(steadiest));
  features.col(0).setOnes();
  return features;
}

}  // namespace

void fit_edges(Model& model) { choose_edges(model, edge_thresholds(model)); }

JointFit iterate(Model& model, int rounds, double tol, int taken, Monitor* progress) {
  const JointOptions& options = model.options;
  JointFit fit;
  fit.iterations = taken;
  bool choosing = true;
  while (fit.iterations < rounds && !fit.converged) {
    const Vector before = model.losses;
    const bool first = fit.iterations == 0;
    if (!options.fixed_features && model.has_changes() && (!first || options.fixed_components)) {
      fit_deviations(model);  // or the eigenfeatures would stand in for them
      fit_features(model, choosing && (fit.iterations < 2 || fit.iterations % 2 == 0));
    }
    // The shared edges are those of all subjects pooled.
    if (!options.fixed_components) drop_deviations(model);
    bool settled = fit.iterations > 1;
    if (options.fixed_components) {
      model.refresh_all();
    } else if (choosing) {
      settled = choose_and_rotate(model, first);
    } else if (options.prior.keeps_all()) {
      fit_ridge_edges(model, {});
    } else {
      parallel_for(model.data.nodes, model.monitor,
                   [&](Index i) { refit(model, i, model.targets[i].terms); });
    }
    ++fit.iterations;
    if (progress != nullptr) progress->done = fit.iterations;
    choosing = choosing && !settled && fit.iterations < choosing_rounds;
    double change = 0;
    for (Index i = 0; i < model.data.nodes; ++i)
      change += (model.losses(i) - before(i)) / model.targets[i].dispersion;
    fit.converged = !choosing && std::abs(change) <= tol * model.counts.sum();
  }
  return fit;
}

JointFit fit_from_features(const Problem& problem, const std::vector<double>& features,
                           const JointOptions& options, Monitor& monitor) {
  const Data data(problem);
  Model model(data, from_rows(features, data.rows, count_of(features) / data.rows), options,
              monitor);
  if (options.fixed_components) load_components(model, *options.fixed_components);
  if (model.backbones() > 0) model.features = backbone_first(model.features);
  const Matrix start = model.features;
  monitor.total = options.max_iter;
  JointFit fit = iterate(model, options.max_iter, options.tol, 0, &monitor);
  monitor.total = fit.iterations;
  const auto refit = [&](Model& half) { iterate(half, rough_rounds, rough_tol); };
  export_fit(model, options.replicate ? replication_of(model, start, options, refit) : Vector(),
             fit);
  return options.shrinkage ? legacy::shrunken(data, fit, options, monitor) : fit;
}

}  // namespace eigennet::joint
