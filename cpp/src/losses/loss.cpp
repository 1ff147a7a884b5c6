#include "losses/loss.hpp"

#include <array>

namespace eigennet {

void add_sparse_product(MatrixOut out, MatrixIn basis, MatrixIn coefs) {
  // A few targets are enough to tell which way is faster.
  const auto sample = coefs.leftCols(std::min<Index>(coefs.cols(), 8));
  if (3 * (sample.array() != 0).count() > sample.size()) return add_ab(out, basis, coefs);
  for (Index i = 0; i < coefs.cols(); ++i) {
    std::array<Index, 4> held{};
    std::size_t count = 0;
    const auto term = [&](std::size_t e) { return coefs(held[e], i) * basis.col(held[e]); };
    for (Index j = 0; j < coefs.rows(); ++j) {
      held[count] = j;
      count += static_cast<std::size_t>(coefs(j, i) != 0);
      if (count < held.size()) continue;
      out.col(i) += term(0) + term(1) + term(2) + term(3);
      count = 0;
    }
    for (std::size_t e = 0; e < count; ++e) out.col(i) += term(e);
  }
}

}  // namespace eigennet
