#include "breaks/recall.hpp"

#include <algorithm>

#include "breaks/placing.hpp"
#include "runtime/parallel.hpp"

namespace eigennet {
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

RegimeModel remember(const Reading& reading, const Visits& visits, const Chain& chain,
                     const Monitor& monitor) {
  const Frame& frame = reading.cohort.frame;
  RegimeModel model;
  model.nodes = reading.tables[0].units.size();
  model.lags = frame.order;
  model.shortest = chain.shortest;
  model.price = chain.price;
  model.extra = chain.extra;
  if (reading.tables.size() == 1) {
    model.centres = to_rows(reading.tables[0].centres);
    model.units = to_rows(reading.tables[0].units);
  }
  model.reduction = to_rows(reading.reduction);
  model.modes = to_rows(frame.modes);
  model.allowed = to_rows(frame.allowed);
  model.trust = to_rows(frame.trust);
  model.worth = {frame.worth.begin(), frame.worth.end()};
  append_views(usual_baseline(reading.cohort, visits), model.baseline);
  for (RowSums& one : pool(reading.cohort, visits, monitor)) {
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

Labelling recall(const RegimeModel& model, const Series& series, Monitor& monitor) {
  Reading reading = read_tables(series, 0, monitor);
  reading.reduction = with_rows(model.reduction, model.nodes);
  const Index nodes = model.reduction.empty() ? model.nodes : reading.reduction.cols();
  reading.cohort.frame = {model.lags,
                          with_rows(model.modes, nodes),
                          with_rows(model.allowed, nodes),
                          with_rows(model.trust, nodes),
                          {model.worth[0], model.worth[1]}};
  reading.cohort.shortest = model.shortest;
  // One recording's level and scale are known, and another's may be the same.
  for (Table& table : reading.tables) {
    for (Index j = 0; j < count_of(model.units); ++j) {
      auto column = table.values.col(j).array();
      if (table.units(j) > 1e-300)
        column = (column * table.units(j) + (table.centres(j) - model.centres[j])) / model.units[j];
    }
  }
  fit_baselines(reading, monitor);

  const auto views = [&](const double* values) {
    std::array<Matrix, 2> both;
    for (const Views v : {among_modes, among_series}) {
      const Index size = reading.cohort.subjects[0].views[v].map.rows();
      both[v] = Eigen::Map<const RowMatrix>(values, size, size);
      values += size * size;
    }
    return both;
  };
  std::vector<RowSums> regimes;
  regimes.reserve(model.rows.size());
  for (const double rows : model.rows)
    regimes.push_back({views(&model.moments[regimes.size() * model.baseline.size()]), rows});
  const Placer placer(reading.cohort.frame, regimes, views(model.baseline.data()),
                      {model.price, model.extra, model.shortest});
  std::vector<Placed> placed(reading.tables.size());
  parallel_for(count_of(placed), monitor,
               [&](Index s) { placed[s] = placer.place(reading.cohort.subjects[s], s); });
  Labelling out;
  for (const Placed& one : placed) append_rows(one.decoded, out);
  return out;
}

}  // namespace eigennet
