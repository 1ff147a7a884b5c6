// changepoint/segment_cost.hpp. To check another cost, put its closed form in the first test.
#include "changepoint/search_data.hpp"
#include "changepoint/segment_cost.hpp"
#include "changepoint/segmentation.hpp"
#include "oracles.hpp"

namespace eigennet::stats {
namespace {

// 300 rows of four series. From row 180, two of them are three times as loud.
changepoint::SearchData louder_from_180(const Monitor& monitor) {
  Random random(0, 0);
  Matrix values = normals(300, 4, random);
  values.bottomLeftCorner(120, 2) *= 3;
  return changepoint::prepare_search({4, to_rows(values), {}, {}}, {}, monitor);
}

TEST(a_segments_cost_is_that_of_its_own_rows) {
  const Monitor monitor;
  const auto data = louder_from_180(monitor);
  const auto& [config, subjects, shortest, stay] = data.cohort;
  const auto segments = changepoint::segments_of(config, subjects[0], shortest, 8, monitor);
  for (const Index begin : {0, 3, 77}) {
    for (const Index end : {100, 181, 297}) {
      changepoint::CrossProducts direct{{}, real(subjects[0].usable(begin, end))};
      for (const auto v : {changepoint::component_view, changepoint::series_view}) {
        const Matrix u = subjects[0].views[v].rows.middleCols(begin, end - begin);
        direct.sums[v] = times(u, u.transpose()) + direct.rows * subjects[0].views[v].nugget;
      }
      const double expected = -changepoint::log_bayes_factor(config, direct, data.cohort.rows());
      CHECK_AT_MOST(std::abs(segments.cost(begin, end) - expected), 1e-7);
    }
  }
  CHECK(std::isinf(segments.cost(50, 50 + shortest - 1)));
}

TEST(the_cost_alone_places_a_planted_break) {
  const Monitor monitor;
  const auto data = louder_from_180(monitor);
  const auto found = changepoint::segment(data.cohort, data.cohort.subjects[0], 10, {}, monitor);
  CHECK(found.significant.size() == 1);
  CHECK_AT_MOST(std::abs(real(found.significant.at(0)) - 180), 3);
}

}  // namespace
}  // namespace eigennet::stats
