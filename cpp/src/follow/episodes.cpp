#include "follow/episodes.hpp"

#include <algorithm>

#include "follow/error_chart.hpp"
#include "follow/incident.hpp"
#include "runtime/parallel.hpp"
#include "tables/table.hpp"

namespace eigennet::follow {
namespace {

// The quantile that sets the tail. It is low, because the episodes are among these very rows.
constexpr double ordinary_share = 0.75;

// `rows` are the numbers of the errors' rows.
std::vector<Episode> charted(const ErrorChart& chart, const Matrix& errors,
                             const std::vector<Index>& rows) {
  std::vector<Episode> episodes;
  ErrorWindow window(errors.rows());
  Incident incident(errors.rows());
  for (Index k = 0, settled = 0; k < errors.cols(); ++k) {
    window.add(errors.col(k));
    const Vector parts = chart.parts(window);
    if (parts.sum() > 1 && !incident.is_open()) {
      incident.open(rows[k + 1 - chart.unusual_rows(errors.middleCols(settled, k + 1 - settled))]);
      episodes.emplace_back();
    }
    incident.add(rows[k - chart.last_unusual(window)], parts);
    if (parts.sum() > 1) settled = k + 1;
    if (incident.is_open()) episodes.back() = incident.episode();
  }
  return episodes;
}

std::vector<Episode> episodes_in(tables::Table table, Index first, const EpisodeOptions& options) {
  const Index nodes = table.values.cols();
  for (auto column : table.values.colwise())
    column /= std::max(column.norm() / std::sqrt(real(table.rows())), 1.0);
  auto rows = table.usable(options.lags);
  const Matrix all = table.stacked(rows, options.lags).transpose();
  for (Index& row : rows) row += first;
  std::vector<Episode> episodes;
  Vector normal = Vector::Ones(all.cols());
  for (int pass = 0; pass < 2; ++pass) {
    ErrorChart chart(nodes, nodes * options.lags);
    for (Index j = 0; j < count_of(options.differenced); ++j)
      chart.differenced(j) = options.differenced[j];
    const Matrix errors =
        chart.fit(all, normal, options.false_alarm / real(table.rows()), ordinary_share);
    episodes = charted(chart, errors, rows);
    for (const Episode& one : episodes) {
      const Index begin = count_below(one.start, rows);
      normal.segment(begin, count_below(one.end + options.lags + 1, rows) - begin).setZero();
    }
  }
  return episodes;
}

}  // namespace

std::vector<Episode> episodes_of(const Series& series, const EpisodeOptions& options,
                                 Monitor& monitor) {
  const auto all = tables::read_tables(series, options.random_state, monitor);
  const auto bounds = bounds_of(series.subjects, series.rows());
  std::vector<std::vector<Episode>> found(all.size());
  parallel_for(count_of(all), monitor,
               [&](Index s) { found[s] = episodes_in(all[s], bounds[s], options); });
  std::vector<Episode> episodes;
  for (const auto& some : found) episodes.insert(episodes.end(), some.begin(), some.end());
  return episodes;
}

}  // namespace eigennet::follow
