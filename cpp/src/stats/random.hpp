// Random numbers that are the same under every standard library.
#pragma once

#include <cmath>
#include <cstdint>

#include "eigennet/problem.hpp"

namespace eigennet {

/// Steele, Lea and Flood's SplitMix64. Streams of one seed are independent.
class Random {
 public:
  Random(std::uint64_t seed, std::uint64_t stream) : state_(seed) {
    state_ = next() + stream * next();
  }

  double uniform() { return (static_cast<double>(next() >> 11) + 0.5) * 0x1p-53; }
  Index below(Index count) {
    return static_cast<Index>(next() % static_cast<std::uint64_t>(count));
  }
  double normal() {
    const double radius = std::sqrt(-2 * std::log(uniform()));
    return radius * std::cos(6.283185307179586 * uniform());
  }

 private:
  std::uint64_t next() {
    std::uint64_t z = state_ += 0x9e3779b97f4a7c15;
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
    z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
    return z ^ (z >> 31);
  }

  std::uint64_t state_;
};

}  // namespace eigennet
