#include "breaks/detection.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <string>

#include "breaks/gaps.hpp"
#include "breaks/regimes.hpp"
#include "breaks/subject.hpp"
#include "runtime/parallel.hpp"

namespace eigennet {

BreakFit detect_breaks(const Series& series, const std::vector<Index>* known,
                       const BreakOptions& options, Monitor& monitor) {
  const Table given = read_series(series);
  Table filled = given;
  fill_gaps(filled, Random(options.random_state, ~std::uint64_t{0}), monitor);
  const auto starts = bounds_of(series.subjects, given.rows());
  const Index subjects = known != nullptr ? 0 : static_cast<Index>(starts.size()) - 1;
  monitor.total = subjects * subject_steps;
  std::vector<Findings> findings(subjects);
  parallel_for(subjects, monitor, [&](Index s) {
    Subject subject{
        given.slice(starts[s], starts[s + 1]), filled.slice(starts[s], starts[s + 1]), {}};
    for (const Index row : series.runs) {
      if (row > starts[s] && row < starts[s + 1]) subject.runs.push_back(row - starts[s]);
    }
    findings[s] = search_subject(subject, options, monitor);
  });

  BreakFit fit;
  std::vector<Index> cuts = known != nullptr ? *known : std::vector<Index>{};
  std::vector<Index> steps;
  double penalty = known != nullptr ? std::log(real(given.rows())) : 0;
  for (Index s = 0; s < subjects; ++s) {
    for (Break one : findings[s].breaks) {
      for (Index* row : {&one.row, &one.low, &one.high}) *row += starts[s];
      fit.breaks.push_back(one);
      cuts.push_back(one.row);
    }
    for (const Index row : findings[s].steps) steps.push_back(starts[s] + row);
    fit.evidence.insert(fit.evidence.end(), findings[s].evidence.begin(),
                        findings[s].evidence.end());
    penalty += findings[s].penalty / real(subjects);
  }
  cuts.insert(cuts.end(), series.subjects.begin(), series.subjects.end());
  std::sort(cuts.begin(), cuts.end());
  cuts.erase(std::unique(cuts.begin(), cuts.end()), cuts.end());
  if (const auto segments = static_cast<Index>(cuts.size()) + 1;
      options.n_regimes.value_or(1) > segments) {
    throw std::invalid_argument("n_regimes is " + std::to_string(options.n_regimes.value_or(1)) +
                                " but must be at most " + std::to_string(segments) +
                                ", the number of segments; n_breaks asks for more");
  }
  fit.regimes.assign(given.rows(), 0);
  if (cuts.empty()) return fit;
  const Index order = std::min(options.lags, most_lags);
  Segments segments(whiten(projected(filled, order), order));
  const auto bounds = bounds_of(cuts, given.rows());
  double broad = 0;
  for (std::size_t s = 1; s < bounds.size(); ++s) {
    if (segments.usable(bounds[s - 1], bounds[s]) >= shortest_segment)
      broad += segments.evidence(bounds[s - 1], bounds[s]);
  }
  if (broad <= 0) segments.set_prior(Prior::sparse);
  fit.regimes = merge_segments(segments, cuts, steps, options.n_regimes, penalty, monitor);
  return fit;
}

}  // namespace eigennet
