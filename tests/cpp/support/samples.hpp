// Seeded data, the same with every standard library, and the sums that tests share.
#pragma once

#include <cstdint>
#include <functional>
#include <random>
#include <vector>

#include "eigennet/eigennet.hpp"

namespace eigennet::test {

using Values = std::vector<double>;

class Random {
 public:
  explicit Random(std::uint64_t seed) : engine_(seed) {}
  double uniform();  ///< in (0, 1)
  double normal();
  double draw(Family family, double theta);

 private:
  std::mt19937_64 engine_;
};

/// Each node follows the one before it, with a strength that drifts, and a common factor.
/// `families` repeat across the nodes.
Problem chain(Shape shape, Index rows, const std::vector<Family>& families = {Family::gaussian});

/// Compresses row-major networks, one after another in `dense`.
Networks compress(Shape shape, const Values& dense);

/// Whether target `i` may use regressor `j`.
bool allows(const Problem& problem, Index i, Index j);

Execution on_threads(int n_jobs, std::function<bool(Index, Index)> progress = {});

double dot(const Values& a, const Values& b);
double largest_difference(const Values& a, const Values& b);

}  // namespace eigennet::test
