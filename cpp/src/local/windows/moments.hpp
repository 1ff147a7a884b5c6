// The weighted moments that a Gaussian fit needs, shared by all its responses.
#pragma once

#include <array>

#include "local/windows/kernel.hpp"
#include "local/windows/running_sums.hpp"

namespace eigennet::local {

/// The rows x = (1, z - z_shift, y - y_shift) whose moments are taken, one in each column.
/// Where y is z, as in an undirected fit, it is held once.
struct MomentTable {
  MomentTable(const Data& data, bool slope);

  Matrix x;
  Vector z_shift, y_shift;
  Index leading;  ///< 1 + P: moments are of x with its leading entries
  Index y_start;
  Index orders;  ///< 3 with a slope, else 1
};

struct Moments {
  std::array<Matrix, 3> order;  ///< order[a] = sum w u^a x (1, z)'
  Vector squares;               ///< sum w x^2
};

/// Serves the moments of narrowed windows one after another, from running sums where
/// neighbouring windows share most of their rows, and else directly.
class MomentStream {
 public:
  MomentStream(const Data& data, const MomentTable& table, const LocalOptions& options,
               const Window* begin, const Window* end, const Monitor& monitor);
  const Moments& next();

 private:
  void compute_directly(const Window& window);
  bool unpack(MatrixIn packed, double offset);

  const Data& data_;
  const MomentTable& table_;
  const LocalOptions& options_;
  const Window* current_;
  const Window* end_;
  const Monitor& monitor_;
  RunningSums sums_;
  Moments moments_;
  Weights weights_;
  Matrix weighted_;
};

}  // namespace eigennet::local
