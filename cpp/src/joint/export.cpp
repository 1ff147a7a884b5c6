#include "joint/export.hpp"

#include <algorithm>
#include <cmath>

#include "factorisation/components.hpp"
#include "joint/deviations.hpp"
#include "joint/edge_tests.hpp"
#include "joint/sparse_edges.hpp"
#include "runtime/parallel.hpp"
#include "stats/local_fdr.hpp"

namespace eigennet::joint {
namespace {

// In time; infinite for an eigenfeature that is level in every segment.
double smoothness_of(const Model& model, Index component) {
  const Index r = component - model.backbones();
  const auto& forms = model.smoothing.forms;
  const bool smooth = r >= 0 && std::any_of(forms.begin(), forms.end(), [&](const auto& own) {
                        return own[r] == Form::spline;
                      });
  if (!smooth || std::isinf(model.smoothing.lengths[r])) return Prior::absent;
  const auto& times = model.data.times;
  return model.smoothing.lengths[r] * (times.back() - times.front()) / real(model.data.rows);
}

// Where every edge is kept, an edge's chi-square is what it would have among tested edges alone.
void merge_ridge_edges(Model& model) {
  const Matrix coefs = model.coefficients();
  const Matrix base = model.base;
  model.ridge_coefs = model.dense_part = Matrix();
  for (Target& target : model.targets) target = {{}, {}, {}, {}, target.dispersion, {}};
  select_sparse_edges(
      model,
      Vector::Constant(model.rank(), model.inflation() * (4 + std::log(real(model.term_count())))));
  // A change among the leading modes is fitted apart from the regressions, which cannot vouch for
  // it.
  const Index untested = !model.options.prior.modes || model.options.prior.tested
                             ? 0
                             : model.term_count() - model.data.columns;
  for (Target& target : model.targets) target.chi_squares.tail(untested).setZero();
  model.base = base;
  take_terms(model, coefs);
}

// A pair's two ends share the mean of their chi-squares.
double z_score(const Model& model, Index node, Index term, double inflation) {
  const Index source = term % model.data.columns;
  double chi_square = model.targets[node].chi_squares(term);
  if (model.data.undirected())
    chi_square = (chi_square + model.targets[source].chi_squares(term - source + node)) / 2;
  return std::sqrt(chi_square / inflation);
}

// For each stored entry of the components, which have the model's in this `order`.
std::vector<double> edge_probabilities(const Model& model, const Networks& components,
                                       const std::vector<Index>& order) {
  const Index p = model.data.columns;
  const double inflation = model.inflation();
  std::vector<float> all;
  for (Index i = 0; i < model.data.nodes; ++i) {
    for (Index t = 0; t < model.term_count(); ++t) {
      if (model.data.allows(t % p, i))
        all.push_back(static_cast<float>(z_score(model, i, t, inflation)));
    }
  }
  const stats::LocalFdr fdr(all);
  std::vector<double> probabilities;
  for (Index r = 0; r < model.rank(); ++r) {
    for (auto e = components.starts[r]; e < components.starts[r + 1]; ++e) {
      const Index position = components.positions[e];
      probabilities.push_back(fdr.non_null_probability(
          z_score(model, position / p, order[r] * p + position % p, inflation)));
    }
  }
  return probabilities;
}

void export_factors(const Model& model, const Vector& replication, JointFit& fit) {
  const Data& data = model.data;
  std::vector<std::int32_t> positions;
  for (Index i = 0; i < data.nodes; ++i) {
    for (const Index term : model.targets[i].terms) {
      positions.push_back(static_cast<std::int32_t>(i * data.columns + term % data.columns));
    }
  }
  Matrix components = Matrix::Zero(model.rank(), count_of(positions));
  Index column = 0;
  for (const Target& target : model.targets) {
    for (Index e = 0; e < target.coefs.size(); ++e) {
      components(target.terms[e] / data.columns, column++) = target.coefs(e);
    }
  }
  fit.components.shape = data.shape;
  const bool as_given = model.options.fixed_features || model.options.fixed_components;
  const auto order = factorisation::export_components(
      components, positions, model.features.transpose(), as_given, fit.components, fit.features);
  for (const Index r : order) {
    fit.smoothness.push_back(smoothness_of(model, r));
    if (replication.size() > 0) fit.replication.push_back(replication(r));
  }
  if (model.targets[0].chi_squares.size() > 0)
    fit.probabilities = edge_probabilities(model, fit.components, order);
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
    model.add_parts(intercepts.col(i), model.parts(means, target.terms, -target.coefs));
    if (loadings.rows() == 0) return;
    loadings.col(i) = target.loadings;
    Vector row = ab(model.basis, target.loadings);
    for (Index j = 0; j < data.columns; ++j) row(j) = data.allows(j, i) ? row(j) : 0;
    add_ab(intercepts.col(i), means, row, -1);
  });
  const auto ends = bounds_of(model.options.subjects, data.rows);
  for (Index s = 0; s < count_of(model.deviations); ++s) {
    const Matrix& own = model.deviations[s];
    const Index rows = ends[s + 1] - ends[s];
    add_ab(intercepts.middleRows(ends[s], rows), data.z.middleRows(ends[s], rows), own, -1);
    fit.deviations.insert(fit.deviations.end(), own.data(), own.data() + own.size());
  }
  fit.predictor = to_rows(predictor);
  fit.intercepts = to_rows(intercepts);
  fit.latent_loadings = to_rows(loadings);
}

}  // namespace

void take_terms(Model& model, const Matrix& coefs) {
  const Data& data = model.data;
  for (Index i = 0; i < data.nodes; ++i) {
    Target& target = model.targets[i];
    target.terms.clear();
    for (Index t = 0; t < model.term_count(); ++t) {
      if (std::abs(coefs(t, i)) * data.z_scale(t % data.columns) > 1e-12 * data.y_scale(i))
        target.terms.push_back(t);
    }
    target.coefs = picked(coefs, target.terms, {i});
  }
}

void export_fit(Model& model, const Vector& replication, JointFit& fit) {
  const bool tested = model.ridge_coefs.size() == 0 && !model.options.fixed_components;
  for (Index i = 0; i < model.data.nodes && tested; ++i) {
    const Index most = most_terms(model.counts(i));
    if (model.targets[i].coefs.size() >= most && most < model.term_count()) fit.capped.push_back(i);
  }
  fit_deviations(model);
  if (model.ridge_coefs.size() > 0) merge_ridge_edges(model);
  export_factors(model, replication, fit);
  export_rows(model, fit);
}

void resize_components(JointFit& fit, Index count) {
  const Index before = fit.components.count();
  const Index rows = count_of(fit.features) / before;
  Matrix features = Matrix::Zero(rows, std::max(before, count));
  features.leftCols(before) = from_rows(fit.features, rows, before);
  fit.features = to_rows(features.leftCols(count));
  fit.components.starts.resize(count + 1, fit.components.starts.back());
  fit.smoothness.resize(count, Prior::absent);
  if (!fit.replication.empty()) fit.replication.resize(count, 0);
}

}  // namespace eigennet::joint
