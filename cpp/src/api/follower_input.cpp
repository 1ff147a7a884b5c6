#include "api/follower_input.hpp"

#include <cmath>
#include <map>

#include "api/checks.hpp"

namespace eigennet {
namespace {

// Of one value in one column.
struct Tally {
  Index set_aside = 0, all = 0;
};

}  // namespace

FollowInput completed(FollowInput input, Index nodes) {
  if (input.differenced.empty()) input.differenced.resize(nodes);
  if (input.last.empty()) input.last.resize(nodes, NAN);
  if (input.last_known.empty()) input.last_known = input.last;
  check_size("differenced", input.differenced.size(), nodes);
  check_size("last", input.last.size(), nodes);
  check_size("last_known", input.last_known.size(), nodes);
  for (double& value : input.last_known) value = std::isnan(value) ? 0 : value;
  require(input.codes.size() % 2 == 0, "the size of codes", input.codes.size(), "even");
  for (std::size_t e = 0; e < input.codes.size(); e += 2)
    require(input.codes[e] >= 0 && input.codes[e] < real(nodes), "a code's column", input.codes[e],
            "one of the series");
  return input;
}

std::vector<double> prepared(std::vector<double> row, bool new_run, FollowInput& input) {
  for (std::size_t e = 0; e < input.codes.size(); e += 2) {
    double& value = row[static_cast<Index>(input.codes[e])];
    if (value == input.codes[e + 1]) value = NAN;
  }
  for (Index j = 0; j < count_of(row); ++j) {
    const double value = row[j];
    if (input.differenced[j] != 0) row[j] = new_run ? NAN : value - input.last[j];
    input.last[j] = value;
    if (!std::isnan(value)) input.last_known[j] = value;
  }
  return row;
}

Series as_arrived(const Series& fitted, const FollowModel& model, FollowInput& input) {
  const Index nodes = fitted.nodes;
  input = completed({model.differenced}, nodes);
  if (model.given.empty() && model.differenced.empty() && model.set_aside.empty()) return fitted;
  check_size("given", model.given.size(), count_of(fitted.values));
  std::vector<Index> outliers = model.set_aside;
  std::sort(outliers.begin(), outliers.end());
  std::map<std::pair<Index, double>, Tally> tallies;
  for (const Index place : outliers) {
    require(place >= 0 && place < count_of(model.given) && std::isfinite(model.given[place]),
            "an entry of set_aside", place, "the place of a value");
    ++tallies[{place % nodes, model.given[place]}].set_aside;
  }
  for (Index place = 0; place < count_of(model.given); ++place) {
    if (std::isnan(model.given[place])) continue;
    const auto found = tallies.find({place % nodes, model.given[place]});
    if (found != tallies.end()) ++found->second.all;
  }
  for (const auto& [cell, tally] : tallies) {
    if (tally.set_aside > 1 && tally.set_aside == tally.all)
      input.codes.insert(input.codes.end(), {real(cell.first), cell.second});
  }
  Series arrived{nodes, model.given, fitted.runs, {}};
  for (const Index place : outliers) {
    const bool recurs = tallies[{place % nodes, model.given[place]}].all > 1;
    const bool lasts = contains(outliers, place - nodes) || contains(outliers, place + nodes);
    // The last row is the next one's lag.
    if (!(recurs || lasts) || place + nodes >= count_of(model.given)) arrived.values[place] = NAN;
  }
  for (Index k = 0; k < arrived.rows(); ++k) {
    const auto row = arrived.values.begin() + k * nodes;
    const auto values = prepared({row, row + nodes}, k == 0 || contains(fitted.runs, k), input);
    std::copy(values.begin(), values.end(), row);
  }
  return arrived;
}

}  // namespace eigennet
