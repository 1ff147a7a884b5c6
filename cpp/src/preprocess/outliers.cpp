// Outliers: cells that cannot belong to their series, such as missing-value codes, typing errors
// and the first rows of a device that is settling.
//
// A code is a value that recurs, far from all others. Any other cell is judged by its distance from
// a running median, against a limit that the table's own tails would pass once in a hundred tables.
// Those tails are taken from Tukey's h family. Several far cells close together are a state, and
// stay.
#include <algorithm>
#include <cmath>
#include <iterator>
#include <set>
#include <string>

#include "api/checks.hpp"
#include "eigennet/detail.hpp"
#include "stats/quantiles.hpp"

namespace eigennet::detail {
namespace {

using stats::quantile;
using Values = std::vector<double>;

constexpr Index least_screened = 30;  // rows
constexpr Index level_reach = 20;     // of the running median, which follows trends and steps
constexpr Index lasting = 5;          // so many far cells close together make a state
constexpr double apart = 3;           // times the others' spread: far
constexpr double outlier_chance =
    0.01;  // that tails like the table's own put any cell past the limit
constexpr double lightest_tail = 0.07;  // Tukey's h, about that of Student's t with 8 degrees
constexpr double remote = 100;          // times the others' range: no state is there, but 0

// Such as 9, 98, -999.25, 77 and 65535.
bool looks_like_code(double value) {
  if (std::abs(value) < 9 || std::abs(value) > 1e15) return std::abs(value) > 9;
  const std::string digits = std::to_string(static_cast<long long>(std::abs(value)));
  int exponent = 0;
  const bool largest_integer =
      digits.size() > 2 && std::frexp(std::abs(value) + 1, &exponent) == 0.5;
  const bool nines = digits[0] == '9' && (digits.size() == 1 || digits[1] > '5');
  return largest_integer || nines || digits.find_first_not_of(digits[0]) == std::string::npos;
}

struct Screening {
  Values given, rest;     ///< a column, and what its drivers leave of it; NaN at a code
  Values sorted, levels;  ///< the given values in order, with and without their repeats
  std::vector<CellStatus> statuses;
  Values gaps;  ///< from the running median
  std::vector<bool> far;
  std::vector<Index> bounds;  ///< of the subjects; no window crosses one

  [[nodiscard]] Index rows() const { return count_of(given); }
  [[nodiscard]] bool few_values() const { return levels.size() * levels.size() <= given.size(); }
  [[nodiscard]] bool recurs(double x) const {
    const auto [first, last] = std::equal_range(sorted.begin(), sorted.end(), x);
    return last - first > 1;
  }

  // Values that recur, and lie many times the others' whole range away from them.
  void find_recurring() {
    std::copy_if(given.begin(), given.end(), std::back_inserter(sorted),
                 [](double x) { return !std::isnan(x); });
    std::sort(sorted.begin(), sorted.end());
    std::unique_copy(sorted.begin(), sorted.end(), std::back_inserter(levels));
    const double middle = quantile(sorted, 0.5);
    // A code may fill most of a column, and is then its median.
    const double centre = middle < 0 || looks_like_code(middle) ? quantile(levels, 0.5) : middle;
    Index first = 0, last = count_of(levels) - 1;
    double low = -HUGE_VAL, high = HUGE_VAL;
    for (int peeled = 0; peeled < 2 * lasting && last - first > 1; ++peeled) {
      const double outer =
          centre - levels[first] > levels[last] - centre ? levels[first++] : levels[last--];
      const double distance = std::max(outer - levels[last], levels[first] - outer);
      if (!recurs(outer) || distance <= apart * (levels[last] - levels[first])) continue;
      low = levels[first];
      high = levels[last];
    }
    for (Index k = 0; k < rows(); ++k) {
      const double x = given[k];
      const double distance = std::max(x - high, low - x) / (high - low);
      if (!(distance > apart) || !recurs(x)) continue;
      const bool code = looks_like_code(x) || (x < 0 && low >= 0) || (x != 0 && distance > remote);
      if (code) statuses[k] = CellStatus::code;
      if (code) rest[k] = NAN;
      if (!code && std::abs(rest[k] - centre) > (high - low) * apart)
        statuses[k] = CellStatus::doubtful;
    }
  }

  // Subjects may differ in their units. Each is searched for codes alone, and is then put on one
  // scale, by its median and the distance within which nine of its values in ten lie.
  void standardise(Index begin, Index end) {
    Screening own;
    own.given.assign(given.begin() + begin, given.begin() + end);
    own.rest.assign(rest.begin() + begin, rest.begin() + end);
    own.statuses.assign(statuses.begin() + begin, statuses.begin() + end);
    if (own.rows() >= least_screened) own.find_recurring();
    const double middle = quantile(own.rest, 0.5);
    Values distances;
    for (const double x : own.rest) distances.push_back(x == middle ? NAN : std::abs(x - middle));
    const double unit = std::max(quantile(distances, 0.9), 1e-300);
    for (Index k = begin; k < end; ++k) {
      rest[k] = std::clamp((own.rest[k - begin] - middle) / unit, -1e100, 1e100);
      statuses[k] = std::max(statuses[k], own.statuses[k - begin]);
    }
  }

  // A far value that the series leaves again at once is a dropout, and not a state.
  void find_dropouts(Index begin, Index end) {
    for (Index first = begin, last = begin; first < end && !few_values(); first = ++last) {
      while (last < end && statuses[last] == CellStatus::doubtful) ++last;
      for (Index k = first; k < last && last - first < lasting; ++k) {
        statuses[k] = CellStatus::outlier;
        rest[k] = NAN;
      }
    }
  }

  // Returns how many different values are far.
  Index find_far() {
    const double middle = quantile(rest, 0.5);
    Values distances(rest.size());
    for (Index k = 0; k < rows(); ++k) distances[k] = std::abs(rest[k] - middle);
    const double limit = apart * quantile(distances, 0.9);
    std::set<double> different;
    far.assign(rest.size(), false);
    for (Index k = 0; k < rows(); ++k) {
      far[k] = distances[k] > limit;
      if (far[k]) different.insert(given[k]);
    }
    return static_cast<Index>(different.size());
  }

  void find_gaps(Index begin, Index end) {
    std::vector<Index> known;
    for (Index k = begin; k < end; ++k) {
      if (!std::isnan(rest[k])) known.push_back(k);
    }
    gaps.resize(rest.size(), NAN);
    Values window;
    for (Index e = -level_reach, count = count_of(known); e < count; ++e) {
      if (e + level_reach < count) {
        const double x = rest[known[e + level_reach]];
        window.insert(std::lower_bound(window.begin(), window.end(), x), x);
      }
      if (e > level_reach)
        window.erase(
            std::lower_bound(window.begin(), window.end(), rest[known[e - level_reach - 1]]));
      if (e >= 0) gaps[known[e]] = std::abs(rest[known[e]] - window[window.size() / 2]);
    }
  }

  void judge(double limit) {
    for (Index k = 0; k < rows(); ++k) {
      if (!far[k] || !(gaps[k] > limit)) continue;
      const auto next = std::upper_bound(bounds.begin(), bounds.end(), k);
      const auto near = gaps.begin() + std::max(k - 2 * (lasting - 1), next[-1]);
      const auto end = gaps.begin() + std::min(k + 2 * lasting - 1, *next);
      if (std::count_if(near, end, [&](double gap) { return gap > limit / apart; }) >= lasting)
        continue;
      // Where every value recurs, as doses and ratings do, a far one is no more a slip than others.
      const bool level = few_values() && recurs(given[k]) && !looks_like_code(given[k]) &&
                         (given[k] >= 0 || levels[1] < 0);
      statuses[k] = level ? CellStatus::doubtful : CellStatus::outlier;
    }
  }
};

Screening screening_of(const Series& series, Index j, bool counted, const Values& explained) {
  Screening column;
  double size = 1e-300;
  bool whole = true;
  for (Index e = j; e < count_of(series.values); e += series.nodes) {
    const double x = series.values[e];
    column.given.push_back(x);
    column.rest.push_back(explained.empty() ? x : x - explained[e]);
    size = std::fmax(size, std::abs(x));
    whole = whole && !(x < 0 || x > std::floor(x));
  }
  column.statuses.assign(column.given.size(), CellStatus::ordinary);
  column.find_recurring();
  Values uncoded = column.given;
  for (Index k = 0; k < column.rows(); ++k) {
    if (column.statuses[k] == CellStatus::code) uncoded[k] = NAN;
  }
  // Counts come in bursts, so they are judged by their logarithm. So are whole numbers of any
  // family that have many far values, and thus a tail of their own.
  const bool bursts =
      counted || (whole && quantile(column.given, 0.01) == 0 && column.find_far() >= lasting);
  const bool own_units = !series.subjects.empty() && !bursts && !is_rating_scale(uncoded);
  const auto& bounds = column.bounds = bounds_of(series.subjects, series.rows());
  for (std::size_t s = 1; s < bounds.size() && own_units; ++s)
    column.standardise(bounds[s - 1], bounds[s]);
  for (double& x : column.rest)
    x = bursts ? std::asinh(x) : x / (own_units ? 1 : size);  // keeps differences in range
  for (std::size_t s = 1; s < bounds.size(); ++s) {
    column.find_dropouts(bounds[s - 1], bounds[s]);
    column.find_gaps(bounds[s - 1], bounds[s]);
  }
  column.find_far();
  return column;
}

// From the member of Tukey's h family that has each column's middle and upper quantiles.
Values limits_of(const std::vector<Screening>& columns) {
  const auto rows = static_cast<double>(columns[0].rows());
  const double share = std::min(0.98, 1 - 3 / rows);
  Values uppers, ratios;
  for (const Screening& column : columns) {
    uppers.push_back(quantile(column.gaps, share));
    ratios.push_back(uppers.back() / (quantile(column.gaps, 0.75) + 1e-300));
  }
  const double usual = quantile(ratios, 0.5);
  const double middle = stats::normal_critical_value(0.25),
               upper = stats::normal_critical_value(1 - share);
  const double last =
      stats::normal_critical_value(outlier_chance / rows / static_cast<double>(columns.size()));
  for (std::size_t j = 0; j < columns.size(); ++j) {
    // One column's ratio is noisy, so it speaks for itself only if it stands out.
    const double ratio = ratios[j] > 1.3 * usual ? ratios[j] : usual;
    const double tail = 2 * std::log(ratio * middle / upper) / (upper * upper - middle * middle);
    // Far out, Student's t grows a fifth faster than this family does.
    const double growth =
        1.2 * std::clamp(tail, lightest_tail, 1.0) * (last * last - upper * upper) / 2;
    uppers[j] = uppers[j] > 0 ? uppers[j] * last / upper * std::exp(growth) : HUGE_VAL;
  }
  return uppers;
}

// The first or last rows of a run, where most columns are far out together and then die down.
void find_settling(const Series& series, const std::vector<Screening>& columns,
                   std::vector<bool>& struck) {
  constexpr double outermost = 8, settled = 2.5;  // spreads
  std::vector<std::pair<const Screening*, double>> live;
  for (const Screening& column : columns) {
    if (const double spread = quantile(column.gaps, 0.68); spread > 0)
      live.emplace_back(&column, spread);
  }
  const auto size_at = [&](Index k, bool only_far) {
    Values sizes;
    sizes.reserve(live.size());
    for (const auto& [column, spread] : live)
      sizes.push_back(only_far && !column->far[k] ? 0 : std::fmax(column->gaps[k] / spread, 0));
    return quantile(sizes, 0.5);
  };
  std::vector<Index> bounds{0};
  std::set_union(series.runs.begin(), series.runs.end(), series.subjects.begin(),
                 series.subjects.end(), std::back_inserter(bounds));
  bounds.push_back(series.rows());
  for (std::size_t b = 1; b < bounds.size() && live.size() > 2; ++b) {
    for (const auto& [first, step] : {std::pair{bounds[b - 1], 1}, {bounds[b] - 1, -1}}) {
      const double size = size_at(first, true);
      const Index most =
          size > outermost ? std::min(2 * lasting + 1, bounds[b] - bounds[b - 1]) : 0;
      Index count = 0;
      while (count < most && size_at(first + count * step, false) >= settled) ++count;
      if (count == most) continue;
      if (count >= lasting && 2 * size_at(first + (count - 1) * step, false) > size) continue;
      for (Index k = 0; k < count; ++k) struck[first + k * step] = true;
    }
  }
}

}  // namespace

bool is_rating_scale(std::vector<double> column) {
  constexpr double widest = 100, few = 0.01;
  const bool whole =
      std::none_of(column.begin(), column.end(), [](double x) { return x > std::floor(x); });
  const double low = quantile(column, few);
  return whole && quantile(std::move(column), 1 - few) - low <= widest;
}

std::vector<CellStatus> screen(const Series& series, const std::vector<Family>& families,
                               const std::vector<double>& explained) {
  check(series);
  if (!families.empty()) check_size("families", families.size(), series.nodes);
  if (!explained.empty()) check_size("explained", explained.size(), series.rows() * series.nodes);
  std::vector<CellStatus> statuses(series.values.size(), CellStatus::ordinary);
  if (series.rows() < least_screened) return statuses;
  std::vector<Screening> columns;
  columns.reserve(series.nodes);
  for (Index j = 0; j < series.nodes; ++j) {
    const bool counted = !families.empty() && families[j] == Family::poisson;
    columns.push_back(screening_of(series, j, counted, explained));
  }
  const Values limits = limits_of(columns);
  for (Index j = 0; j < series.nodes; ++j) columns[j].judge(limits[j]);
  std::vector<bool> struck(series.rows());
  find_settling(series, columns, struck);
  for (Index k = 0; k < series.rows(); ++k) {
    const auto outliers = std::count_if(
        columns.begin(), columns.end(),
        [&](const Screening& column) { return column.statuses[k] == CellStatus::outlier; });
    // What strikes many columns at once has struck the row.
    const bool whole = struck[k] || (outliers > 2 && 4 * outliers >= series.nodes);
    for (Index j = 0; j < series.nodes; ++j) {
      const CellStatus own = columns[j].statuses[k];
      if (!std::isnan(columns[j].given[k]))
        statuses[k * series.nodes + j] = whole ? std::max(own, CellStatus::outlier) : own;
    }
  }
  return statuses;
}

}  // namespace eigennet::detail
