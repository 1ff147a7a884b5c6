#include "joint/deviations.hpp"

#include "joint/terms.hpp"
#include "runtime/parallel.hpp"

namespace eigennet::joint {

void hold_forbidden(const Data& data, const Matrix& covariance, Matrix& coefs) {
  for (Index i = 0; i < data.nodes; ++i) {
    std::vector<Index> held;
    for (Index j = 0; j < data.columns; ++j) {
      if (!data.allows(j, i)) held.push_back(j);
    }
    if (held.empty()) continue;
    const Vector pushes = solve_symmetric(picked(covariance, held, held), picked(coefs, held, {i}));
    for (Index e = 0; e < pushes.size(); ++e) coefs.col(i) -= pushes(e) * covariance.col(held[e]);
  }
  data.apply_mask(coefs);
}

void drop_deviations(Model& model) {
  const auto ends = bounds_of(model.options.subjects, model.data.rows);
  parallel_for(count_of(model.deviations), model.monitor, [&](Index s) {
    const Index rows = ends[s + 1] - ends[s];
    if (model.deviations[s].isZero(0)) return;
    add_ab(model.base.middleRows(ends[s], rows), model.centred.middleRows(ends[s], rows),
           model.deviations[s], -1);
  });
  model.deviations.clear();
}

void fit_deviations(Model& model) {
  const Data& data = model.data;
  const double precision = model.options.prior.subjects;
  if (!(precision < Prior::absent)) return;
  const auto ends = bounds_of(model.options.subjects, data.rows);
  model.deviations.resize(ends.size() - 1, Matrix::Zero(data.columns, data.nodes));
  Matrix gradients(data.rows, data.nodes);
  Matrix row_curvatures(data.rows, data.nodes);
  parallel_for(data.nodes, model.monitor, [&](Index i) {
    const Expansion at = model.expand(i, model.predictor(i));
    gradients.col(i) = at.gradient;
    row_curvatures.col(i) = at.curvature;
  });
  parallel_for(count_of(model.deviations), model.monitor, [&](Index s) {
    const Index rows = ends[s + 1] - ends[s];
    const auto weights = data.row_weights.segment(ends[s], rows);
    if (weights.isZero(0) || model.predicted.segment(ends[s], rows).isZero(0)) return;
    const auto regressors = model.centred.middleRows(ends[s], rows);
    const Vector ridge = precision * data.z_scale.cwiseAbs2();
    Matrix gram = weighted_gram(regressors, weights, model.monitor);
    gram.diagonal() += ridge;
    const Matrix covariance = inverse_symmetric(gram);
    const Vector curvatures =
        row_curvatures.middleRows(ends[s], rows).colwise().sum().transpose().array() /
            weights.sum() +
        1e-300;
    Matrix& own = model.deviations[s];
    Matrix step = -ab(covariance, atb(regressors, gradients.middleRows(ends[s], rows)) *
                                          curvatures.cwiseInverse().asDiagonal() +
                                      ridge.asDiagonal() * own);
    hold_forbidden(data, covariance, step);
    const Matrix changes = ab(regressors, step);
    for (Index i = 0; i < data.nodes; ++i) {
      const double share = damped_step(data.families[i], changes.col(i), curvatures(i) * weights,
                                       row_curvatures.col(i).segment(ends[s], rows));
      own.col(i) += share * step.col(i);
      model.base.col(i).segment(ends[s], rows) += share * changes.col(i);
    }
  });
  model.refresh_all();
}

}  // namespace eigennet::joint
