#include "local/sweep.hpp"

#include <algorithm>
#include <cmath>
#include <memory>

#include "local/window_fitter.hpp"
#include "runtime/parallel.hpp"

namespace eigennet::local {
namespace {

template <class T>
void extend(std::vector<T>& whole, const std::vector<T>& part) {
  whole.insert(whole.end(), part.begin(), part.end());
}

void extend_starts(std::vector<std::int64_t>& whole, const std::vector<std::int64_t>& part) {
  const std::int64_t shift = whole.back();
  for (std::size_t k = 1; k < part.size(); ++k) whole.push_back(part[k] + shift);
}

// Frees each block as it goes, so that the networks are not held twice.
LocalFit join(std::vector<std::vector<LocalFit>>& blocks, std::size_t alpha, Shape shape) {
  LocalFit whole;
  whole.networks.shape = shape;
  std::size_t entries = 0;
  for (const auto& block : blocks) entries += block[alpha].networks.values.size();
  whole.networks.positions.reserve(entries);
  whole.networks.values.reserve(entries);
  for (auto& block : blocks) {
    const LocalFit part = std::move(block[alpha]);
    extend_starts(whole.networks.starts, part.networks.starts);
    extend(whole.networks.positions, part.networks.positions);
    extend(whole.networks.values, part.networks.values);
    extend_starts(whole.latent.starts, part.latent.starts);
    extend(whole.latent.left, part.latent.left);
    extend(whole.latent.right, part.latent.right);
    extend(whole.intercepts, part.intercepts);
    extend(whole.loss, part.loss);
    extend(whole.objective, part.objective);
    extend(whole.optimality, part.optimality);
    extend(whole.iterations, part.iterations);
  }
  return whole;
}

}  // namespace

std::vector<LocalFit> sweep_windows(const Problem& problem, const std::vector<Window>& windows,
                                    const std::vector<double>& alphas, const LocalOptions& options,
                                    Monitor& monitor) {
  const Data data(problem);
  const auto count = count_of(windows);
  monitor.total = count;
  std::vector<Window> narrowed;
  narrowed.reserve(count);
  Index longest = 0;
  for (const Window& window : windows) {
    narrowed.push_back(narrow(data, window, options));
    longest = std::max(longest, narrowed.back().end - narrowed.back().begin);
  }
  std::unique_ptr<MomentTable> table;
  if (suits_moments(data, options, longest)) {
    table = std::make_unique<MomentTable>(data, std::isfinite(options.slope_ridge));
  }

  // A block starts cold and sums a whole window, so it should span a good part of one.
  const Index size = std::max({std::min<Index>(8, (count + 7) / 8), (count + 63) / 64,
                               std::min((count + 7) / 8, longest / 4), Index{1}});
  std::vector<std::vector<LocalFit>> blocks((count + size - 1) / size);
  parallel_pieces(count, size, monitor, [&](Index begin, Index length) {
    const Window* first = &narrowed[begin];
    WindowFitter fitter(data, table.get(), options, first, first + length, monitor);
    auto& fits = blocks[begin / size];
    fits.resize(alphas.size());
    for (Index k = 0; k < length; ++k) {
      monitor.check();
      fitter.fit_next(alphas, fits);
      ++monitor.done;
    }
  });

  std::vector<LocalFit> fits;
  fits.reserve(alphas.size());
  for (std::size_t a = 0; a < alphas.size(); ++a) fits.push_back(join(blocks, a, data.shape));
  return fits;
}

}  // namespace eigennet::local
