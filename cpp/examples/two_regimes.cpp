// Simulates a series whose network switches halfway, finds the break, and fits its eigennetworks
// with automatic settings. The true edges are 0 -> 1 and 2 -> 3, then 1 -> 4 and 3 -> 5. It then
// follows further rows, in which the first network returns and at last a new one begins.
#include <cmath>
#include <cstdio>
#include <eigennet/eigennet.hpp>
#include <exception>
#include <random>
#include <vector>

namespace {

using eigennet::Index;

constexpr Index nodes = 6;
constexpr Index rows = 1000;  // that are fitted
constexpr Index later = 300;  // that are followed

std::vector<double> simulate() {
  std::mt19937_64 random(0);
  std::normal_distribution<double> noise;
  std::vector<double> series((rows + later) * nodes);  // row-major, with time down the rows
  for (double& value : series) value = noise(random);
  for (Index k = 1; k < rows + later; ++k) {
    const auto link = [&](Index source, Index target) {
      series[k * nodes + target] += 0.8 * series[(k - 1) * nodes + source];
    };
    if (k >= rows + 200) {
      link(4, 0);
      link(5, 2);
    } else if (k < rows / 2 || k >= rows + 100) {
      link(0, 1);
      link(2, 3);
    } else {
      link(1, 4);
      link(3, 5);
    }
  }
  return series;
}

void follow(const eigennet::Series& series, const eigennet::EigenFit& fit,
            const std::vector<double>& all) {
  eigennet::Follower follower(series, fit);
  Index regime = fit.regimes.back();
  for (Index k = rows; k < rows + later; ++k) {
    const auto& now = follower.update({all.begin() + k * nodes, all.begin() + (k + 1) * nodes});
    if (now.regime != regime) std::printf("row %td: regime %td\n", k, regime = now.regime);
    if (now.alarm) std::printf("row %td: alarm, new since row %td\n", k, rows + now.alarm->since);
  }
}

void run() {
  const std::vector<double> all = simulate();
  eigennet::Series series;
  series.nodes = nodes;
  series.values.assign(all.begin(), all.begin() + rows * nodes);
  series.values[700] = NAN;  // a gap, and a code for one
  series.values[1000] = series.values[4000] = -999;
  std::printf("engine: %s\n", eigennet::instruction_set());

  const eigennet::EigenFit factors = eigennet::fit_eigennetworks(series);
  std::printf("%zu cells set aside\n", factors.set_aside.size());
  for (const eigennet::Break& found : factors.breaks.breaks) {
    std::printf("break at row %td (%td to %td), of the %s\n", found.row, found.low, found.high,
                found.network() ? "network" : "level or noise");
  }

  const eigennet::Networks& components = factors.components;
  const Index rank = components.count();
  for (Index r = 0; r < rank; ++r) {
    std::printf("eigennetwork %td: weight %.2f at row 250, %.2f at row 750\n", r,
                factors.features[250 * rank + r], factors.features[750 * rank + r]);
    for (auto e = components.starts[r]; e < components.starts[r + 1]; ++e) {
      const Index position = components.positions[e];
      std::printf("  %td -> %td  %.2f\n", position % nodes, position / nodes, components.values[e]);
    }
  }
  follow(series, factors, all);
}

}  // namespace

int main() {
  try {
    run();
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
