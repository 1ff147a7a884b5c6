#include "changepoint/regime_model.hpp"

#include <algorithm>

#include "changepoint/subject_decoder.hpp"
#include "runtime/parallel.hpp"

namespace eigennet::changepoint {
namespace {

Matrix with_rows(const std::vector<double>& values, Index rows) {
  return values.empty() ? Matrix() : from_rows(values, rows, count_of(values) / rows);
}

void append_views(const std::array<Matrix, 2>& both, std::vector<double>& out) {
  for (const Matrix& one : both) {
    const auto values = to_rows(one);
    out.insert(out.end(), values.begin(), values.end());
  }
}

}  // namespace

RegimeModel export_model(const SearchData& data, const Visits& visits, const Chain& chain,
                         const Monitor& monitor) {
  const Config& config = data.cohort.config;
  RegimeModel model;
  model.nodes = data.tables[0].units.size();
  model.lags = config.order;
  model.shortest = chain.shortest;
  model.price = chain.switch_cost;
  model.extra = chain.threshold;
  if (data.tables.size() == 1) {
    model.centres = to_rows(data.tables[0].centres);
    model.units = to_rows(data.tables[0].units);
  }
  model.reduction = to_rows(data.reduction);
  model.modes = to_rows(config.loadings);
  model.allowed = to_rows(config.allowed);
  model.trust = to_rows(config.kurtosis_correction);
  model.worth = {config.effective_share.begin(), config.effective_share.end()};
  append_views(usual_baseline(data.cohort, visits), model.baseline);
  for (CrossProducts& one : pool(data.cohort, visits, monitor)) {
    model.rows.push_back(one.rows);
    for (Matrix& sums : one.sums) mirror_lower(sums);
    append_views(one.sums, model.moments);
  }
  return model;
}

void append_rows(const Decoded& decoded, Labelling& out) {
  out.regimes.insert(out.regimes.end(), decoded.path.begin(), decoded.path.end());
  const double* first = decoded.probabilities.data();
  out.probabilities.insert(out.probabilities.end(), first, first + decoded.probabilities.size());
}

Labelling predict(const RegimeModel& model, const Series& series, Monitor& monitor) {
  SearchData data = read_subjects(series, 0, monitor);
  data.reduction = with_rows(model.reduction, model.nodes);
  const Index nodes = model.reduction.empty() ? model.nodes : data.reduction.cols();
  data.cohort.config = {model.lags,
                        with_rows(model.modes, nodes),
                        with_rows(model.allowed, nodes),
                        with_rows(model.trust, nodes),
                        {model.worth[0], model.worth[1]}};
  data.cohort.shortest = model.shortest;
  // One recording's level and scale are known, and another's may be the same.
  for (Table& table : data.tables) {
    for (Index j = 0; j < count_of(model.units); ++j) {
      auto column = table.values.col(j).array();
      if (table.units(j) > 1e-300)
        column = (column * table.units(j) + (table.centres(j) - model.centres[j])) / model.units[j];
    }
  }
  fit_baselines(data, monitor);

  const auto views = [&](const double* values) {
    std::array<Matrix, 2> both;
    for (const ViewKind v : {component_view, series_view}) {
      const Index size = data.cohort.subjects[0].views[v].map.rows();
      both[v] = Eigen::Map<const RowMatrix>(values, size, size);
      values += size * size;
    }
    return both;
  };
  std::vector<CrossProducts> regimes;
  regimes.reserve(model.rows.size());
  for (const double rows : model.rows)
    regimes.push_back({views(&model.moments[regimes.size() * model.baseline.size()]), rows});
  const SubjectDecoder decoder(data.cohort.config, regimes, views(model.baseline.data()),
                               {model.price, model.extra, model.shortest});
  std::vector<DecodedSubject> decoded(data.tables.size());
  parallel_for(count_of(decoded), monitor,
               [&](Index s) { decoded[s] = decoder.fit(data.cohort.subjects[s], s); });
  Labelling out;
  for (const DecodedSubject& one : decoded) append_rows(one.decoded, out);
  return out;
}

}  // namespace eigennet::changepoint
