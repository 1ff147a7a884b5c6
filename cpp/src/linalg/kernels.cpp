#include "linalg/kernels.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <type_traits>

namespace eigennet {
namespace {

namespace simd = Eigen::internal;
using Packet = simd::packet_traits<double>::type;
constexpr Index lanes = simd::packet_traits<double>::size;

template <Index N>
using Count = std::integral_constant<Index, N>;

/// Calls body(0), ..., body(N - 1) with constants, so that arrays of packets stay in registers.
template <Index N, class Body>
EIGEN_ALWAYS_INLINE void unrolled(const Body& body) {
  if constexpr (N > 0) {
    unrolled<N - 1>(body);
    body(Count<N - 1>());
  }
}

/// Covers [at, size) with pieces of Most times `unit`, then one smaller piece. Returns the end.
template <Index Most, class Body>
EIGEN_ALWAYS_INLINE Index in_pieces(Index at, Index size, Index unit, const Body& body) {
  for (; at + Most * unit <= size; at += Most * unit) body(at, Count<Most>());
  if constexpr (Most > 1) return in_pieces<Most - 1>(at, size, unit, body);
  return at;
}

// NOLINTBEGIN(*-avoid-c-arrays): std::array drops a vector type's alignment attribute.
template <class P, Index Rows, Index Columns>
void outer_tile(double* out, Index out_stride, const double* a, Index a_stride, const double* b,
                Index down, Index across, Index depth, P scale) {
  constexpr Index width = simd::unpacket_traits<P>::size;
  P sums[Rows * Columns];
  unrolled<Rows * Columns>([&](auto e) { sums[e] = simd::pset1<P>(0); });
  for (Index k = 0; k < depth; ++k, a += a_stride, b += down) {
    P left[Rows];
    unrolled<Rows>([&](auto r) { left[r] = simd::ploadu<P>(a + r * width); });
    unrolled<Columns>([&](auto c) {
      const P right = simd::pset1<P>(b[c * across]);
      unrolled<Rows>(
          [&](auto r) { sums[c * Rows + r] = simd::pmadd(left[r], right, sums[c * Rows + r]); });
    });
  }
  unrolled<Rows * Columns>([&](auto e) {
    double* at = out + e / Rows * out_stride + e % Rows * width;
    simd::pstoreu(at, simd::pmadd(sums[e], scale, simd::ploadu<P>(at)));
  });
}

template <Index Rows, Index Columns>
void inner_tile(double* out, Index out_stride, const double* a, Index a_stride, const double* b,
                Index b_stride, Index depth, double scale) {
  Packet sums[Rows * Columns];
  unrolled<Rows * Columns>([&](auto e) { sums[e] = simd::pset1<Packet>(0); });
  Index k = 0;
  for (; k + lanes <= depth; k += lanes) {
    Packet left[Rows];
    unrolled<Rows>([&](auto r) { left[r] = simd::ploadu<Packet>(a + r * a_stride + k); });
    unrolled<Columns>([&](auto c) {
      const auto right = simd::ploadu<Packet>(b + c * b_stride + k);
      unrolled<Rows>(
          [&](auto r) { sums[c * Rows + r] = simd::pmadd(left[r], right, sums[c * Rows + r]); });
    });
  }
  unrolled<Rows * Columns>([&](auto e) {
    double sum = simd::predux(sums[e]);
    for (Index t = k; t < depth; ++t)
      sum += a[e % Rows * a_stride + t] * b[e / Rows * b_stride + t];
    out[e / Rows * out_stride + e % Rows] += scale * sum;
  });
}

template <class P, Index Rows>
void sparse_tile(double* out, const double* basis, Index stride, const double* coefs,
                 const std::int32_t* chosen, Index count) {
  constexpr Index width = simd::unpacket_traits<P>::size;
  P sums[Rows];
  unrolled<Rows>([&](auto r) { sums[r] = simd::ploadu<P>(out + r * width); });
  for (Index e = 0; e < count; ++e) {
    const double* column = basis + chosen[e] * stride;
    const P coef = simd::pset1<P>(coefs[chosen[e]]);
    unrolled<Rows>(
        [&](auto r) { sums[r] = simd::pmadd(simd::ploadu<P>(column + r * width), coef, sums[r]); });
  }
  unrolled<Rows>([&](auto r) { simd::pstoreu(out + r * width, sums[r]); });
}
// NOLINTEND(*-avoid-c-arrays)

}  // namespace

void add_outer_products(MatrixOut out, MatrixIn a, const double* b, Index down, Index across,
                        double scale, bool lower) {
  constexpr Index slab = 128;  // of the depth, so that a strip of `a` stays in the first cache
  alignas(64) std::array<double, 3 * lanes * slab> packed;  // NOLINT(*-member-init)
  // The last rows are done by a packet that reaches back, and adds 0 where it overlaps.
  std::array<double, 2 * lanes> scales{};
  std::fill_n(scales.begin() + lanes, lanes, scale);
  const Packet whole = simd::pset1<Packet>(scale);
  for (Index k = 0; k < a.cols(); k += slab) {
    const Index depth = std::min(slab, a.cols() - k);
    const auto strip = [&](auto factor, Index i, auto rows) {
      using P = decltype(factor);
      constexpr Index height = decltype(rows)::value * simd::unpacket_traits<P>::size;
      const Index width = lower ? i + height : out.cols();
      const double* left = a.data() + i + k * a.outerStride();
      Index stride = a.outerStride();
      if (height <= 3 * lanes && width > 12) {  // used often enough to be worth aligning
        for (Index t = 0; t < depth; ++t)
          std::memcpy(&packed[t * height], left + t * stride, height * sizeof(double));
        left = packed.data();
        stride = height;
      }
      in_pieces<(height > 3 * lanes ? 1 : 4)>(0, width, 1, [&](Index j, auto columns) {
        outer_tile<P, decltype(rows)::value, decltype(columns)::value>(
            &out(i, j), out.outerStride(), left, stride, b + k * down + j * across, down, across,
            depth, factor);
      });
    };
    const auto packets = [&](Index i, auto rows) { strip(whole, i, rows); };
    // With one column, only a tall tile hides the latency.
    const Index rest = out.cols() == 1 ? in_pieces<8>(0, out.rows(), lanes, packets)
                                       : in_pieces<3>(0, out.rows(), lanes, packets);
    if (rest == 0) {
      in_pieces<3>(0, out.rows(), 1, [&](Index i, auto rows) { strip(scale, i, rows); });
    } else if (rest < out.rows()) {
      strip(simd::ploadu<Packet>(&scales[out.rows() - rest]), out.rows() - lanes, Count<1>());
    }
  }
}

void add_inner_products(MatrixOut out, MatrixIn a, MatrixIn b, double scale) {
  constexpr Index slab = 512;
  for (Index k = 0; k < a.rows(); k += slab) {
    in_pieces<3>(0, out.rows(), 1, [&](Index i, auto rows) {
      in_pieces<4>(0, out.cols(), 1, [&](Index j, auto columns) {
        inner_tile<decltype(rows)::value, decltype(columns)::value>(
            &out(i, j), out.outerStride(), a.data() + k + i * a.outerStride(), a.outerStride(),
            b.data() + k + j * b.outerStride(), b.outerStride(), std::min(slab, a.rows() - k),
            scale);
      });
    });
  }
}

void add_sparse_product(MatrixOut out, MatrixIn basis, MatrixIn coefs) {
  // A few targets are enough to tell which way is faster.
  const auto sample = coefs.leftCols(std::min<Index>(coefs.cols(), 4));
  if (3 * (sample.array() != 0).count() > sample.size()) return add_ab(out, basis, coefs);
  constexpr Index slab = 512;
  std::array<std::int32_t, slab + 4> chosen{};
  for (Index i = 0; i < coefs.cols(); ++i) {
    for (Index j = 0; j < coefs.rows(); j += slab) {
      const double* own = coefs.data() + j + i * coefs.outerStride();
      const Index count = find_nonzero(own, std::min(slab, coefs.rows() - j), chosen.data());
      if (count == 0) continue;
      const auto tile = [&](auto packet, Index at, auto rows) {
        sparse_tile<decltype(packet), decltype(rows)::value>(
            &out(at, i), basis.data() + at + j * basis.outerStride(), basis.outerStride(), own,
            chosen.data(), count);
      };
      const Index rest = in_pieces<13>(0, out.rows(), lanes,
                                       [&](Index at, auto rows) { tile(Packet(), at, rows); });
      in_pieces<3>(rest, out.rows(), 1, [&](Index at, auto rows) { tile(0.0, at, rows); });
    }
  }
}

Index find_active(const double* x, const double* y, double limit, Index size, std::int32_t* out) {
  Index count = 0;
  Index e = 0;
#ifdef EIGEN_VECTORIZE_AVX2
  // For each pattern of four flags, the set positions packed to the front: no branch to mispredict.
  static constexpr auto packed = [] {
    std::array<std::array<std::int32_t, 4>, 16> table{};
    for (int flags = 0; flags < 16; ++flags) {
      for (int bit = 0, at = 0; bit < 4; ++bit) {
        if ((flags >> bit & 1) != 0) table[flags][at++] = bit;
      }
    }
    return table;
  }();
  for (; e + 4 <= size; e += 4) {
    const Packet present =
        _mm256_cmp_pd(simd::ploadu<Packet>(x + e), simd::pset1<Packet>(0), _CMP_NEQ_UQ);
    const Packet large =
        simd::pcmp_lt(simd::pset1<Packet>(limit), simd::pabs(simd::ploadu<Packet>(y + e)));
    const int flags = _mm256_movemask_pd(simd::por(present, large));
    const auto positions = simd::ploadu<simd::Packet4i>(packed[flags].data());
    simd::pstoreu(out + count,
                  simd::padd(positions, simd::pset1<simd::Packet4i>(static_cast<int>(e))));
    count += _mm_popcnt_u32(flags);
  }
#endif
  for (; e < size; ++e) {
    out[count] = static_cast<std::int32_t>(e);
    count += static_cast<Index>(x[e] != 0 || std::abs(y[e]) > limit);
  }
  return count;
}

}  // namespace eigennet
