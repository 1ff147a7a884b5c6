// Kernels, and the rows and weights that they give a window.
#pragma once

#include "data/data.hpp"
#include "eigennet/local.hpp"

namespace eigennet::local {

/// The largest |u| that has weight.
double kernel_reach(Kernel kernel);

/// The formula that the kernel has on one side of 0 (`sign` is -1 or 1), continued to every u.
double kernel_piece(Kernel kernel, double u, double sign);

/// Narrows a window to the rows in the kernel's reach. One that reaches no usable row moves to
/// the nearest, so that a gap in the data takes its network from the gap's edge.
Window narrow(const Data& data, Window window, const LocalOptions& options);

/// The offsets u and the weights, summing to 1, of a narrowed window's rows.
struct Weights {
  void load(const Data& data, const Window& window, const LocalOptions& options);

  Vector u, w;
};

/// 1 / sum w^2 for a narrowed window, at a cost that does not grow with its length.
double effective_size(const Data& data, const Window& window, const LocalOptions& options);

}  // namespace eigennet::local
