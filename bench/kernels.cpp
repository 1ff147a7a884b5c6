// Times the engine's hot kernels at the shapes that the speed benchmark gives them. Each line of
// the output is a name, a unit, and billions of that unit a second. speed_kernels.py builds it.
#include "linalg/kernels.hpp"

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <numeric>
#include <vector>

#include "windows/moments.hpp"

namespace eigennet {
namespace {

// The best of several batches, each long enough for the clock.
template <class Work>
void report(const char* name, const char* unit, double amount, const Work& work) {
  using Clock = std::chrono::steady_clock;
  double best = 0;
  for (int batch = 0; batch < 10; ++batch) {
    const auto start = Clock::now();
    double seconds = 0;
    double done = 0;
    while (seconds < 0.02) {
      for (int call = 0; call < (amount < 1e7 ? 16 : 1); ++call, done += amount) work();
      seconds = std::chrono::duration<double>(Clock::now() - start).count();
    }
    best = std::max(best, done / seconds);
  }
  std::printf("%s\t%s\t%g\n", name, unit, best / 1e9);
}

Matrix sparse(Index rows, Index columns, double density) {
  const Matrix draws = Matrix::Random(rows, columns);
  return (draws.array().abs() < density).select(draws, 0.0);
}

void stream(const char* name, Index size) {
  const Vector a = Vector::Ones(size);
  Vector b = a;
  report(name, "byte", 24 * real(size), [&] {
    b += a;
    asm volatile("" : : "r"(b.data()) : "memory");
  });
}

void products() {
  const Matrix state = Matrix::Random(200, 11);
  const Matrix weights = Matrix::Random(11, 8);
  Matrix out = Matrix::Zero(200, 8);
  report("add_ab, 200 × 11 × 8", "flop", 2 * 200 * 11 * 8, [&] { add_ab(out, state, weights); });

  const Matrix design = Matrix::Random(401, 51);
  const Matrix residuals = Matrix::Random(401, 50);
  out.setZero(51, 50);
  report("add_atb, 51 × 401 × 50", "flop", 2 * 51 * 401 * 50,
         [&] { add_atb(out, design, residuals); });
}

void sparse_kernels() {
  const Matrix gram = Matrix::Random(100, 100);
  const Matrix network = sparse(100, 100, 0.06);
  Matrix out = Matrix::Zero(100, 100);
  // A column of the Gram matrix for each edge, the network once, and the result in and out.
  const double numbers = 100 * real((network.array() != 0).count()) + 3 * real(out.size());
  report("add_sparse_product, 100 nodes of 6 edges", "byte", 8 * numbers,
         [&] { add_sparse_product(out, gram, network); });

  std::vector<std::int32_t> found(out.size() + 4);
  report("find_active, 100 nodes", "byte", 16 * real(out.size()),
         [&] { find_active(network.data(), gram.data(), 0.99, out.size(), found.data()); });
}

void running_sums() {
  constexpr Index rows = 500;
  Problem problem;
  problem.shape.nodes = 100;
  problem.responses = to_rows(Matrix::Random(rows, 100));
  problem.regressors = to_rows(Matrix::Random(rows, 100));
  problem.families.assign(100, Family::gaussian);
  problem.times.resize(rows);
  std::iota(problem.times.begin(), problem.times.end(), 0.0);
  LocalOptions options;
  options.bandwidth = 50;
  const Data data(problem);
  const MomentTable table(data, false);
  const Monitor monitor;
  std::vector<Window> windows;
  for (Index k = 200; k < 300; ++k) windows.push_back({real(k), k - 200, k + 201});

  RunningSums sums(data, table.x, table.leading, table.orders, options, monitor);
  const auto sweep = [&] {
    // Only the work that the method cannot avoid counts: for each sum and each node, a multiply
    // and an add whenever a row enters or leaves, and whenever a window is served.
    double flops = 0;
    const Window* limit = windows.data() + windows.size();
    for (const Window* at = windows.data(); at != limit && sums.start(at, limit);) {
      Index passes = at->end - at->begin - 2;
      for (; sums.has_next(); ++at, passes += 3) sums.next();
      flops += 2 * real(passes * sums.nodes_.size() * sums.size_);
    }
    return flops;
  };
  report("RunningSums, 100 nodes", "flop", sweep(), sweep);
}

}  // namespace
}  // namespace eigennet

int main() {
  eigennet::stream("stream from memory", 20'000'000);
  eigennet::stream("stream from cache", 10'000);
  eigennet::products();
  eigennet::sparse_kernels();
  eigennet::running_sums();
}
