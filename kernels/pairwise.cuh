// The couplings of the gaussian, uniform and sign laws: the same integers as law.Pairwise.
#pragma once

#include "philox.cuh"

enum Shape : u64 { kGaussian, kUniform, kSign };

// The fields of law.Pairwise, and the Gaussian quantile's cubics, 16 bits to a coefficient.
struct Law {
  Shape shape;
  u64 scale[2], negative, copy_below, drop_below;
  i64 self;  // J_ii
  u64 cubics[16];
};

// The magnitude that a Gaussian exceeds with probability (draw | 1)/65536.
DEVICE u32 quantile(const Law& law, u32 draw) {
  const u32 octave = 31 - __clz(draw | 1), x = (draw | 1) << (16 - octave) & 0xfff0;
  const u64 c = law.cubics[octave];
  u32 y = u32(c >> 48);
#pragma unroll
  for (int shift = 32; shift >= 0; shift -= 16) y = u16(c >> shift) - (x * y >> 16);
  return y;
}

// The integers offset + k·step. They leave no signed sum of a row zero.
struct Lattice {
  u32 step, offset;

  DEVICE i32 nearest(u32 magnitude, u32 draw) const {
    const i32 value = ((magnitude + step / 2 - offset) & (0 - step)) + offset;
    return draw & 1 ? -value : value;
  }
};

DEVICE Lattice parity(u32 n, u32 i, u32 j) {
  if (n % 2 == 1 && i == n - 1) return {4, j == 0 ? 2u : 0u};
  return {2, j == (i ^ 1) ? 1u : 0u};
}

struct Pair {
  i32 ij, ji;
};

// J_ij = S + A and J_ji = S − A. The parity goes with the larger part.
DEVICE Pair gaussian_pair(const Law& law, Lattice lattice, u32 first, u32 second) {
  const Lattice plain{lattice.step, 0};
  const i32 s = (law.negative ? plain : lattice)
                    .nearest(quantile(law, first) * u32(law.scale[0]) >> 16, first);
  if (law.scale[1] == 0) return {s, s};  // η = 1
  const i32 a = (law.negative ? lattice : plain)
                    .nearest(quantile(law, second) * u32(law.scale[1]) >> 16, second);
  return {s + a, s - a};
}

// J_ji is ±J_ij with probability |η|, and else a fresh draw.
DEVICE Pair copied_pair(const Law& law, Lattice lattice, u32 first, u32 second, u32 copy) {
  if (law.shape == kSign) lattice = {0, 1};
  const i32 ij = lattice.nearest(first * u32(law.scale[0]) >> 16, first);
  if (copy < u32(law.copy_below)) return {ij, law.negative ? -ij : ij};
  return {ij, lattice.nearest(second * u32(law.scale[1]) >> 16, second)};
}

// What a kernel knows of its law when it is compiled. Gaussians at η = 1, undiluted, have the runs
// that end at large N, so they get code that makes no other choice.
enum Known { kAnyLaw, kSymmetric };

// The draws of the eight pairs (i, 8·octet + k), of which those below the diagonal are used.
template <Known kKnown = kAnyLaw>
struct Octet {
  Draws first{}, second{}, copy{};

  DEVICE void draw(const Model& model, const Law& law, u64 replica, u32 i, u32 octet) {
    if (kKnown == kSymmetric || law.scale[0] != 0) first = philox(model, kFirst, replica, i, octet);
    if (kKnown == kSymmetric) return;
    // A copy that is certain needs no other draw.
    if (law.shape != kGaussian && law.copy_below == 1 << 16) return;
    if (law.scale[1] != 0) second = philox(model, kSecond, replica, i, octet);
    if (law.shape != kGaussian) copy = philox(model, kCopy, replica, i, octet);
  }

  // The pair i > j, before dilution. It is the kth of the eight.
  DEVICE Pair pair(const Law& law, u32 n, u32 i, u32 j, u32 k) const {
    const Lattice lattice = parity(n, i, j);
    if constexpr (kKnown == kSymmetric) {  // whose scale is 2^15
      const i32 s = lattice.nearest(quantile(law, first.half(k)) / 2, first.half(k));
      return {s, s};
    } else
      return law.shape == kGaussian
                 ? gaussian_pair(law, lattice, first.half(k), second.half(k))
                 : copied_pair(law, lattice, first.half(k), second.half(k), copy.half(k));
  }
};

// A block's copy of a law, at the start of its shared memory. Each draw looks up a cubic.
DEVICE const Law& shared_law(const Law* law) {
  if (threadIdx.x < sizeof(Law) / 8) {
    shared_memory<u64>()[threadIdx.x] = reinterpret_cast<const u64*>(law)[threadIdx.x];
  }
  __syncthreads();  // the law is complete
  return *shared_memory<Law>();
}
