// Seeded data, the same with every standard library.
#pragma once

#include <cstdint>
#include <random>
#include <vector>

#include "eigennet/eigennet.hpp"

namespace eigennet::test {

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
Networks compress(Shape shape, const std::vector<double>& dense);

double largest_difference(const std::vector<double>& a, const std::vector<double>& b);

}  // namespace eigennet::test
