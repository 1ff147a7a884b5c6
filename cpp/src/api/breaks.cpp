#include "eigennet/breaks.hpp"

#include <algorithm>
#include <cmath>

#include "api/checks.hpp"
#include "api/run.hpp"
#include "preprocess/subject_order.hpp"

namespace eigennet {
namespace {

void check_search(const Series& series, const BreakOptions& options) {
  check(series);
  require(options.lags >= 0, "lags", options.lags, "at least 0");
  require(options.false_alarm > 0 && options.false_alarm < 1, "false_alarm", options.false_alarm,
          "between 0 and 1");
  require(options.n_breaks.value_or(0) >= 0, "n_breaks", options.n_breaks.value_or(0),
          "at least 0");
  require(options.n_regimes.value_or(1) >= 1, "n_regimes", options.n_regimes.value_or(1),
          "at least 1");
  require(options.stay.value_or(1) > 0, "stay", options.stay.value_or(1), "above 0");
  if (!options.mask.empty())
    check_size("mask", options.mask.size(), Shape{series.nodes, options.lags}.size());
}

BreakFit detect(const Series& series, changepoint::Known known, const BreakOptions& options,
                const Execution& execution) {
  check_search(series, options);
  const preprocess::SubjectOrder order(series);
  std::vector<Index> sorted;
  if (known.breaks != nullptr) {
    sorted = order.sorted_rows(*known.breaks);
    known.breaks = &sorted;
  } else if (known.regimes != nullptr) {
    for (Index k = 0; k < series.rows(); ++k)
      sorted.push_back((*known.regimes)[order.given_row(k)]);
    known.regimes = &sorted;
  }
  BreakFit fit = run(execution, &Engine::breaks, order.series(), known, options);
  order.restore(fit, known.regimes == nullptr);
  return fit;
}

// A model may have come from a damaged file.
void check_model(const RegimeModel& model) {
  const auto size = [](const std::vector<double>& values) { return count_of(values); };
  require(model.nodes >= 1, "the model's nodes", model.nodes, "at least 1");
  const Index n = model.reduction.empty() ? model.nodes : size(model.reduction) / model.nodes;
  require(n >= 1 && size(model.modes) >= n && size(model.modes) <= n * n, "the size of modes",
          size(model.modes), "that of one mode up to that of all");
  require(model.lags >= 0 && model.lags < size(model.trust), "the model's lags", model.lags,
          "those of its arrays");
  require(model.shortest >= 1, "shortest", model.shortest, "at least 1");
  require(model.price > 0 && model.extra >= 0 && std::isfinite(model.price + model.extra), "price",
          model.price, "above 0, and finite with its extra");
  require(!model.rows.empty(), "the number of regimes", 0, "at least 1");
  const Index modes = size(model.modes) / n;
  const Index few = 1 + modes * (model.lags + 1);
  const Index all = 1 + n * (model.lags + 1);
  const auto expect = [&](const char* name, const std::vector<double>& values, Index count) {
    check_size(name, values.size(), count);
    check_finite(name, values);
  };
  expect("units", model.units, model.units.empty() ? 0 : model.nodes);
  expect("centres", model.centres, size(model.units));
  expect("reduction", model.reduction, model.reduction.empty() ? 0 : model.nodes * n);
  expect("modes", model.modes, n * modes);
  expect("trust", model.trust, n * (all - 1));
  expect("allowed", model.allowed, model.allowed.empty() ? 0 : n * (all - 1));
  expect("worth", model.worth, 2);
  expect("baseline", model.baseline, few * few + all * all);
  expect("moments", model.moments, size(model.baseline) * size(model.rows));
  check_finite("rows", model.rows);
}

}  // namespace

BreakFit find_breaks(const Series& series, const BreakOptions& options,
                     const Execution& execution) {
  return detect(series, {}, options, execution);
}

BreakFit group_segments(const Series& series, const std::vector<Index>& breaks,
                        const BreakOptions& options, const Execution& execution) {
  check_cuts("breaks", breaks, series.rows());
  return detect(series, {&breaks, nullptr}, options, execution);
}

std::vector<Break> describe_breaks(const Series& series, const std::vector<Index>& rows,
                                   const BreakOptions& options, const Execution& execution) {
  check_search(series, options);
  check_cuts("rows", rows, series.rows());
  for (const Index row : rows)
    require(!contains(series.subjects, row), "rows", row, "inside a subject");
  return run(execution, &Engine::attribute, series, rows, options);
}

std::vector<Difference> contrast(const Series& series, const std::vector<Index>& sides, Index lags,
                                 const Execution& execution) {
  check(series);
  check(Shape{series.nodes, lags});
  require(series.subjects.empty(), "the number of subjects", series.subjects.size() + 1, "1");
  check_size("sides", sides.size(), series.rows());
  for (const Index side : sides) require(std::abs(side) <= 1, "sides", side, "0, 1 or -1");
  return run(execution, &Engine::contrast, series, sides, lags);
}

std::vector<Index> find_regimes(const Series& series, const std::vector<Index>& breaks,
                                const BreakOptions& options, const Execution& execution) {
  return group_segments(series, breaks, options, execution).regimes;
}

BreakFit learn_regimes(const Series& series, const std::vector<Index>& regimes,
                       const BreakOptions& options, const Execution& execution) {
  check_size("regimes", regimes.size(), series.rows());
  std::vector<Index> used = regimes;
  used.push_back(-1);
  std::sort(used.begin(), used.end());
  used.erase(std::unique(used.begin(), used.end()), used.end());
  require(used.front() == -1, "an entry of regimes", used.front(), "at least -1");
  require(used.back() >= 0 && used.back() + 2 == count_of(used), "the largest of regimes",
          used.back(), "at least 0, with every number below it in use");
  return detect(series, {nullptr, &regimes}, options, execution);
}

Labelling predict_regimes(const RegimeModel& model, const Series& series,
                          const Execution& execution) {
  check(series);
  check_model(model);
  require(series.nodes == model.nodes, "nodes", series.nodes, "that of the model");
  const preprocess::SubjectOrder order(series);
  Labelling labelling = run(execution, &Engine::predict_regimes, model, order.series());
  order.restore_rows(labelling.regimes);
  order.restore_rows(labelling.probabilities);
  return labelling;
}

}  // namespace eigennet
