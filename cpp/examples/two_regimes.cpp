// Simulates a series whose network switches halfway, finds the break, and fits its eigennetworks
// with automatic settings. The true edges are 0 -> 1 and 2 -> 3, then 1 -> 4 and 3 -> 5.
#include <cstdio>
#include <eigennet/eigennet.hpp>
#include <exception>
#include <random>
#include <vector>

namespace {

using eigennet::Index;

constexpr Index nodes = 6;
constexpr Index rows = 1000;

std::vector<double> simulate() {
  std::mt19937_64 random(0);
  std::normal_distribution<double> noise;
  std::vector<double> series(rows * nodes);  // row-major, with time down the rows
  for (double& value : series) value = noise(random);
  for (Index k = 1; k < rows; ++k) {
    const auto link = [&](Index source, Index target) {
      series[k * nodes + target] += 0.8 * series[(k - 1) * nodes + source];
    };
    if (k < rows / 2) {
      link(0, 1);
      link(2, 3);
    } else {
      link(1, 4);
      link(3, 5);
    }
  }
  return series;
}

void run() {
  eigennet::Series series;
  series.nodes = nodes;
  series.values = simulate();
  std::printf("engine: %s\n", eigennet::instruction_set());

  // The breaks alone. The whole job below finds them too, and keeps them in `breaks`.
  for (const eigennet::Break& found : eigennet::find_breaks(series).breaks) {
    std::printf("break at row %td (%td to %td), of the %s\n", found.row, found.low, found.high,
                found.network() ? "network" : "level or noise");
  }

  const eigennet::EigenFit factors = eigennet::fit_eigennetworks(series);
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
