#include "api/checks.hpp"

#include <cmath>
#include <limits>
#include <sstream>
#include <stdexcept>

#include "families/traits.hpp"

namespace eigennet {
namespace {

std::string entry(const char* name, std::size_t position) {
  return std::string(name) + "[" + std::to_string(position) + "]";
}

void check_weights(const char* name, const std::vector<double>& weights, Index expected) {
  if (weights.empty()) return;
  check_size(name, weights.size(), expected);
  check_finite(name, weights);
  for (std::size_t e = 0; e < weights.size(); ++e) {
    if (weights[e] < 0) refuse(entry(name, e), weights[e], "at least 0");
  }
}

void check_responses(const Problem& problem) {
  for (const Family family : problem.families) {
    require(family_traits(family).name != nullptr, "an entry of families", static_cast<int>(family),
            "a value of Family");
  }
  for (std::size_t e = 0; e < problem.responses.size(); ++e) {
    if (!problem.cell_weights.empty() && problem.cell_weights[e] == 0) continue;
    const double y = problem.responses[e];
    const auto traits = family_traits(problem.families[e % problem.families.size()]);
    if (y < traits.lowest || y > traits.highest) refuse(entry("responses", e), y, traits.range);
  }
}

}  // namespace

void refuse(const std::string& name, double value, const std::string& constraint) {
  std::ostringstream message;
  message.precision(12);
  message << name << " is " << value << " but must be " << constraint;
  throw std::invalid_argument(message.str());
}

void check_size(const char* name, std::size_t size, Index expected) {
  if (static_cast<Index>(size) == expected) return;
  refuse(std::string("the size of ") + name, static_cast<double>(size), std::to_string(expected));
}

void check_finite(const char* name, const std::vector<double>& values) {
  for (std::size_t e = 0; e < values.size(); ++e) {
    // Past this, the fourth powers that step sizes need would overflow.
    if (!(std::abs(values[e]) < 1e60)) refuse(entry(name, e), values[e], "finite and below 1e60");
  }
}

void check_penalty(const char* name, double value) {
  require(std::isfinite(value) && value >= 0, name, value, "finite and at least 0");
}

void check_stopping(double tol, int max_iter) {
  require(std::isfinite(tol) && tol > 0, "tol", tol, "finite and above 0");
  require(max_iter >= 1, "max_iter", max_iter, "at least 1");
}

void check_cuts(const char* name, const std::vector<Index>& cuts, Index rows) {
  Index previous = 0;
  for (const Index row : cuts) {
    if (row <= previous || row >= rows) {
      refuse(std::string("a row of ") + name, static_cast<double>(row),
             "above 0 and the one before, and below the number of rows");
    }
    previous = row;
  }
}

void check(const Shape& shape) {
  require(shape.nodes >= 1, "nodes", shape.nodes, "at least 1");
  require(shape.lags >= 0, "lags", shape.lags, "at least 0");
  const auto nodes = static_cast<double>(shape.nodes);
  const double size = nodes * nodes * std::fmax(1.0, static_cast<double>(shape.lags));
  require(size <= std::numeric_limits<std::int32_t>::max(), "nodes^2 * lags", size, "below 2^31");
}

void check(const Problem& problem) {
  check(problem.shape);
  const Index rows = problem.rows();
  const Index nodes = problem.shape.nodes;
  require(rows >= 1, "the size of times", rows, "at least 1");
  check_size("responses", problem.responses.size(), rows * nodes);
  check_size("regressors", problem.regressors.size(), rows * problem.shape.columns());
  check_size("families", problem.families.size(), nodes);
  if (!problem.mask.empty()) check_size("mask", problem.mask.size(), problem.shape.size());
  check_finite("responses", problem.responses);
  check_finite("regressors", problem.regressors);
  check_finite("times", problem.times);
  check_weights("row_weights", problem.row_weights, rows);
  check_weights("cell_weights", problem.cell_weights, rows * nodes);
  if (!problem.offsets.empty()) check_size("offsets", problem.offsets.size(), rows * nodes);
  check_finite("offsets", problem.offsets);
  check_responses(problem);
  for (std::size_t k = 1; k < problem.times.size(); ++k) {
    if (problem.times[k] < problem.times[k - 1]) {
      refuse(entry("times", k), problem.times[k], "at least the time before it");
    }
  }
}

void check(const Series& series) {
  require(series.nodes >= 1, "nodes", series.nodes, "at least 1");
  require(series.rows() >= 1, "the number of rows", series.rows(), "at least 1");
  check_size("values", series.values.size(), series.rows() * series.nodes);
  for (std::size_t e = 0; e < series.values.size(); ++e) {
    if (std::isinf(series.values[e])) refuse(entry("values", e), series.values[e], "finite or NaN");
  }
  check_cuts("runs", series.runs, series.rows());
  check_cuts("subjects", series.subjects, series.rows());
}

void check(const Networks& networks) {
  check(networks.shape);
  require(networks.count() >= 1, "the number of networks", networks.count(), "at least 1");
  require(networks.starts[0] == 0, "starts[0]", networks.starts[0], "0");
  check_size("positions", networks.positions.size(), networks.starts.back());
  check_size("values", networks.values.size(), networks.starts.back());
  check_finite("values", networks.values);
  for (Index k = 0; k < networks.count(); ++k) {
    const auto end = networks.starts[k + 1];
    require(end >= networks.starts[k] && end <= networks.starts.back(), "an entry of starts", end,
            "between the one before and the last");
    Index previous = -1;
    for (auto e = networks.starts[k]; e < end; ++e) {
      const Index position = networks.positions[e];
      require(position > previous && position < networks.shape.size(), "an entry of positions",
              position, "above the one before and inside the network");
      previous = position;
    }
  }
}

}  // namespace eigennet
