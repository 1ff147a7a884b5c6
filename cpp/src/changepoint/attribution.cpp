#include "changepoint/attribution.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "contrast/comparison.hpp"
#include "contrast/estimates.hpp"
#include "runtime/parallel.hpp"
#include "stats/least_squares.hpp"
#include "stats/significance.hpp"

namespace eigennet::changepoint {
namespace {

constexpr double block_level = 0.01;  // for each of the four, so that all have under 5%
constexpr double listed_rate = 0.05;  // of false discoveries among the series and edges named
constexpr std::size_t most_movers = 3;
constexpr std::size_t most_edges = 1000;  // of a block
// A contrast costs the cube of its series, so a wider table is compared in groups of so many.
constexpr Index series_together = 256;
// A table with over twice so many series is also compared among so many principal components.
constexpr Index leading_components = 10;

struct Test {
  Index source, target, lag;
  double z, before, after;
  double rank;  // a series' noise is listed by the change in its own standard deviation
};

// One block's tests. Those with p above `listed_rate` are only counted, but for the best.
struct TestFamily {
  std::vector<Test> tests;
  Index count = 0;
  stats::StepUp result;

  void add(const Test& test) {
    ++count;
    if (tests.empty() || std::abs(test.z) > std::min(1.9, std::abs(tests.back().z)))
      tests.push_back(test);
  }

  // Keeps the discoveries, or else the best, in order.
  void decide() {
    std::stable_sort(tests.begin(), tests.end(),
                     [](const Test& a, const Test& b) { return std::abs(a.z) > std::abs(b.z); });
    std::vector<double> log_p;
    log_p.reserve(tests.size());
    for (const Test& test : tests) log_p.push_back(stats::log_normal_p(test.z));
    result = stats::step_up(log_p, count, listed_rate);
    tests.resize(std::min(count_of(tests), std::max<Index>(result.discoveries, 1)));
    std::stable_sort(tests.begin(), tests.end(),
                     [](const Test& a, const Test& b) { return a.rank > b.rank; });
  }
};
using TestFamilies = std::array<TestFamily, 4>;  // in the order of Block

// A pair within a row counts if the mask allows any edge between its two series.
bool allowed(const BreakOptions& options, Index nodes, const Test& test) {
  if (options.mask.empty()) return true;
  const Index lags = std::max<Index>(options.lags, 1);
  const auto at = [&](Index target, Index source, Index lag) {
    return options.mask[(target * lags + lag) * nodes + source] != 0;
  };
  if (test.lag > 0) return at(test.target, test.source, test.lag - 1);
  for (Index lag = 0; lag < lags; ++lag) {
    if (at(test.target, test.source, lag) || at(test.source, test.target, lag)) return true;
  }
  return false;
}

// A slight change in very many edges passes no test of one edge. It adds up among the leading
// principal components, where the tests are nearly independent and their squares can be summed.
// Returns the log p-values of the lagged and of the contemporaneous network.
std::array<double, 2> test_components(tables::Table table, const std::vector<Index>& sides,
                                      Index lags, const Monitor& monitor) {
  const Index first = std::count(sides.begin(), sides.end(), 0);
  for (auto side : {table.values.topRows(first), table.values.bottomRows(table.rows() - first)}) {
    side = contrasts::Sample(side).values;  // about its own level, and with 0 in a gap
    const Eigen::ArrayXd spreads = side.colwise().norm() / std::sqrt(real(side.rows()));
    side.array().rowwise() /= spreads.transpose() + 1e-100;
  }
  const Matrix scores = ab(table.values, stats::principal_axes(table.values, leading_components));
  const Vector ones = Vector::Ones(scores.cols());
  std::array<double, 2> squares{}, counts{};
  for (const Difference& line :
       contrasts::compare({scores, table.depth, 0 * ones, ones}, sides, lags, monitor).lines) {
    // Each series has a variance of 1 on each side, so a component's is made by the correlations.
    const bool plain = line.statistic == Statistic::sd || line.statistic == Statistic::correlation;
    const bool within = lags == 0 ? plain : line.statistic == Statistic::partial_correlation;
    if (!within && line.statistic != Statistic::lagged) continue;
    squares[within ? 1 : 0] += std::pow(stats::normal_score(line.t, line.freedom), 2);
    ++counts[within ? 1 : 0];
  }
  return {stats::log_chi_square_p(squares[0], counts[0]),
          stats::log_chi_square_p(squares[1], counts[1])};
}

TestFamilies test_blocks(const Series& series, const BreakOptions& options, Index begin, Index row,
                         Index end, std::vector<EdgeChange>& edges, const Monitor& monitor) {
  const tables::Table whole = tables::read_table(series, begin, end);
  std::vector<Index> sides(row - begin, 0);
  sides.resize(end - begin, 1);
  TestFamilies families;
  auto& [level, noise, lagged, within] = families;
  TestFamily partial;
  for (Index first = 0; first < series.nodes; first += series_together) {
    const Index size = std::min(series_together, series.nodes - first);
    const auto found =
        contrasts::compare({whole.values.middleCols(first, size), whole.depth,
                            whole.centres.segment(first, size), whole.units.segment(first, size)},
                           sides, options.lags, monitor);
    for (const Difference& line : found.lines) {
      const double z = stats::normal_score(line.t, line.freedom);
      Test test{first + line.source, first + line.target, line.lag,   z,
                line.first.value,    line.second.value,   std::abs(z)};
      if (line.statistic == Statistic::mean) {
        level.add(test);
      } else if (line.statistic == Statistic::sd) {
        test.z = found.noise(line.target) * z > 0 ? found.noise(line.target) : 0;
        noise.add(test);
      } else if (!allowed(options, series.nodes, test)) {
        continue;
      } else if (line.statistic == Statistic::lagged) {
        lagged.add(test);
      } else if (line.statistic == Statistic::partial_correlation || options.lags == 0) {
        within.add(test);  // with lags, a plain correlation also moves with the lagged network
      }
      if (line.statistic == Statistic::partial_correlation) partial.add(test);
    }
  }
  for (TestFamily* family : {&level, &noise, &lagged, &within, &partial}) family->decide();
  if (series.nodes > 2 * leading_components && options.mask.empty()) {
    const auto dense = test_components(whole, sides, options.lags, monitor);
    // Bonferroni's correction, for the two tests of each.
    lagged.result.log_p = std::min(std::min(lagged.result.log_p, dense[0]) + std::log(2.0), 0.0);
    within.result.log_p = std::min(std::min(within.result.log_p, dense[1]) + std::log(2.0), 0.0);
  }
  for (const TestFamily* family : {&lagged, &partial}) {
    for (std::size_t e = 0; e < std::min(family->tests.size(), most_edges); ++e) {
      const Test& test = family->tests[e];
      edges.push_back({test.source, test.target, test.lag, test.before, test.after});
    }
  }
  return families;
}

// The series of a block's clearest tests, down to half of the first's z-score.
void add_movers(Block block, const std::vector<Test>& tests, std::vector<Mover>& movers) {
  const auto before = static_cast<std::ptrdiff_t>(movers.size());
  for (const Test& test : tests) {
    for (const Index node : {test.source, test.target}) {
      const auto same = [&](const Mover& mover) { return mover.node == node; };
      if (movers.size() == before + most_movers || test.rank < tests[0].rank / 2) return;
      if (std::none_of(movers.begin() + before, movers.end(), same))
        movers.push_back({node, block,
                          block > Block::noise       ? 0
                          : test.after > test.before ? 1
                                                     : -1});
    }
  }
}

}  // namespace

void attribute(const Series& series, const BreakOptions& options, const std::vector<Break>& others,
               const std::vector<Index>& regimes, std::vector<Break>& breaks,
               const Monitor& monitor) {
  auto bounds = bounds_of(series.subjects, series.rows());
  for (const Break& one : others) bounds.push_back(one.row);
  for (const Break& one : breaks) bounds.push_back(one.row);
  std::sort(bounds.begin(), bounds.end());
  std::vector<TestFamilies> tested(breaks.size());
  parallel_for(count_of(breaks), monitor, [&](Index b) {
    const auto at = std::lower_bound(bounds.begin(), bounds.end(), breaks[b].row);
    tested[b] = test_blocks(series, options, at[-1], *at, at[1], breaks[b].edges, monitor);
  });
  // Fisher's method: the sum of the log p-values, over the switches between two regimes.
  const auto switch_at = [&](Index row) -> std::pair<Index, Index> {
    if (regimes.empty() || regimes[row - 1] == regimes[row]) return {-1, row};
    return std::minmax(regimes[row - 1], regimes[row]);
  };
  std::map<std::pair<Index, Index>, std::array<double, 4>> pooled;
  for (Index b = 0; b < count_of(breaks); ++b) {
    for (std::size_t f = 0; f < 4; ++f)
      pooled[switch_at(breaks[b].row)][f] += tested[b][f].result.log_p;
  }
  for (Index b = 0; b < count_of(breaks); ++b) {
    Break& one = breaks[b];
    const std::array<bool*, 4> flags{&one.level, &one.noise, &one.lagged, &one.contemporaneous};
    for (std::size_t f = 0; f < 4; ++f)
      *flags[f] = tested[b][f].result.log_p <= std::log(block_level);
    const auto& sums = pooled[switch_at(one.row)];
    if (!regimes.empty() && !(one.level || one.noise || one.lagged || one.contemporaneous))
      *flags[std::min_element(sums.begin(), sums.end()) - sums.begin()] = true;
    for (std::size_t f = 0; f < 4; ++f) {
      if (*flags[f]) add_movers(static_cast<Block>(f), tested[b][f].tests, one.movers);
    }
    const auto unnamed = [&](const EdgeChange& edge) {
      return !(edge.lag > 0 ? one.lagged : one.contemporaneous);
    };
    one.edges.erase(std::remove_if(one.edges.begin(), one.edges.end(), unnamed), one.edges.end());
  }
}

std::vector<Break> attribute_rows(const Series& series, const std::vector<Index>& rows,
                                  const BreakOptions& options, Monitor& monitor) {
  std::vector<Break> breaks;
  breaks.reserve(rows.size());
  for (const Index row : rows) breaks.push_back({row, row, row});
  attribute(series, options, {}, {}, breaks, monitor);
  return breaks;
}

}  // namespace eigennet::changepoint
