#include "eigennet/correlations.hpp"

#include <algorithm>

#include "api/checks.hpp"
#include "api/run.hpp"
#include "preprocess/subject_order.hpp"

namespace eigennet {

CorrelationFit fit_correlations(const Series& series, const CorrelationOptions& options,
                                const Execution& execution) {
  check(series);
  check_cuts("changepoints", options.changepoints, series.rows());
  const Index count = options.n_components.value_or(0);
  require(count >= 0 && count <= std::min<Index>(series.nodes * (series.nodes - 1) / 2, 300),
          "n_components", count, "from 0 to the number of pairs of series, and at most 300");
  const preprocess::SubjectOrder order(series);
  CorrelationOptions sorted = options;
  sorted.changepoints = order.sorted_rows(options.changepoints);
  CorrelationFit fit = run(execution, &Engine::correlations, order.series(), sorted);
  order.restore_rows(fit.features);
  return fit;
}

std::vector<double> correlation_features(const CorrelationModel& model, const Series& series,
                                         const std::vector<Index>& changepoints,
                                         const Execution& execution) {
  check(series);
  check_cuts("changepoints", changepoints, series.rows());
  // A model may have come from a damaged file.
  require(series.nodes == model.nodes, "nodes", series.nodes, "that of the model");
  const Index axes = count_of(model.axes) / model.nodes;
  require(axes > 0 || model.widths.empty(), "the number of axes", axes, "at least 1");
  require(model.window >= 1, "window", model.window, "at least 1");
  check_size("axes", model.axes.size(), axes * model.nodes);
  check_size("filters", model.filters.size(), axes * (axes + 1) / 2 * count_of(model.widths));
  check_finite("axes", model.axes);
  check_finite("filters", model.filters);
  for (const double width : model.widths) require(width >= 1, "widths", width, "at least 1");
  const preprocess::SubjectOrder order(series);
  std::vector<double> features = run(execution, &Engine::correlation_features, model,
                                     order.series(), order.sorted_rows(changepoints));
  order.restore_rows(features);
  return features;
}

}  // namespace eigennet
