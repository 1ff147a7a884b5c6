#include "joint/export.hpp"

#include "factorisation/components.hpp"
#include "joint/probability.hpp"
#include "runtime/parallel.hpp"

namespace eigennet {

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
  if (model.targets[0].evidence.size() == 0) return;
  const Probabilities probabilities(model);
  for (Index r = 0; r < model.rank(); ++r) {
    for (auto e = fit.components.starts[r]; e < fit.components.starts[r + 1]; ++e) {
      const Index position = fit.components.positions[e];
      fit.probabilities.push_back(probabilities.of(
          position / data.columns, order[r] * data.columns + position % data.columns));
    }
  }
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
    intercepts.col(i) -= model.combined(model.parts(means, target.terms, target.coefs));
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

}  // namespace eigennet
