#include "eigennet/breaks.hpp"

#include "api/checks.hpp"
#include "api/run.hpp"

namespace eigennet {
namespace {

BreakFit detect(const Series& series, const std::vector<Index>* known, const BreakOptions& options,
                const Execution& execution) {
  check(series);
  require(options.lags >= 0, "lags", options.lags, "at least 0");
  require(options.false_alarm > 0 && options.false_alarm < 1, "false_alarm", options.false_alarm,
          "between 0 and 1");
  require(options.n_breaks.value_or(0) >= 0, "n_breaks", options.n_breaks.value_or(0),
          "at least 0");
  require(options.n_regimes.value_or(1) >= 1, "n_regimes", options.n_regimes.value_or(1),
          "at least 1");
  if (known != nullptr) check_cuts("breaks", *known, series.rows());
  BreakFit fit;
  run(execution, [&](const Engine& engine, Monitor& monitor) {
    fit = engine.breaks(series, known, options, monitor);
  });
  return fit;
}

}  // namespace

BreakFit find_breaks(const Series& series, const BreakOptions& options,
                     const Execution& execution) {
  return detect(series, nullptr, options, execution);
}

std::vector<Index> find_regimes(const Series& series, const std::vector<Index>& breaks,
                                const BreakOptions& options, const Execution& execution) {
  return detect(series, &breaks, options, execution).regimes;
}

}  // namespace eigennet
