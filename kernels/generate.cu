// Makes the networks of the gaussian, uniform and sign laws: draw_pairs, then dilute, then
// set_cuts. They give the same integers as law.Pairwise and threshold.Network.
#include "philox.cuh"

enum Shape : u64 { kGaussian, kUniform, kSign };

// The fields of law.Pairwise, and the Gaussian quantile's cubics, 16 bits to a coefficient.
struct Law {
  Shape shape;
  u64 scale[2], negative, copy_below, drop_below;
  u64 cubics[16];
};

// A network to make, and its offset among the networks.
struct Request {
  u64 replica, network;
};

#define GENERATOR(name)                                                                  \
  KERNEL(name, 128, 4, const Model* __restrict__ constants, const Law* __restrict__ law, \
         const Request* requests, u64 count, u64* networks)

DEVICE u64 thread_in_grid() { return u64(blockIdx.x) * blockDim.x + threadIdx.x; }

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

// A warp draws a 32 × 32 tile on or below the diagonal, a row to a lane, and writes its mirror too.
GENERATOR(draw_pairs) {
  const Model& model = *constants;
  const u32 n = model.n, side = model.stride / 32;
  const u64 index = thread_in_grid() / 32 / (side * side);
  const u32 tile = thread_in_grid() / 32 % (side * side), down = tile / side, across = tile % side;
  if (index >= count || across > down) return;
  const Request request = requests[index];
  const Network<i16> net{networks + request.network, side * 32};
  const bool gaussian = law->shape == kGaussian;
  const u32 i = 32 * down + lane();

#pragma unroll 1
  for (u32 left = 32 * across; left < 32 * across + 32; left += 8) {
    Draws first{}, second{}, copy{};
    if (i < n && left < i) {
      if (law->scale[0] != 0) first = philox(model, kFirst, request.replica, i, left / 8);
      if (law->scale[1] != 0) second = philox(model, kSecond, request.replica, i, left / 8);
      if (!gaussian) copy = philox(model, kCopy, request.replica, i, left / 8);
    }
    u32 mirrored[4] = {};
#pragma unroll
    for (u32 k = 0; k < 8; k++) {
      const u32 j = left + k;
      const Lattice lattice = parity(n, i, j);
      Pair pair = gaussian
                      ? gaussian_pair(*law, lattice, first.half(k), second.half(k))
                      : copied_pair(*law, lattice, first.half(k), second.half(k), copy.half(k));
      if (i >= n || j >= i) pair = {0, 0};
      if (j <= i) net.column(j)[i] = i16(pair.ij);
      if (j < i && across == down) net.column(i)[j] = i16(pair.ji);
      mirrored[k / 2] |= u32(u16(pair.ji)) << k % 2 * 16;
    }
    if (across < down) {
      *reinterpret_cast<uint4*>(net.column(i) + left) = {mirrored[0], mirrored[1], mirrored[2],
                                                         mirrored[3]};
    }
  }
}

// Removes J_ij where the draw at row j, position i is below the bound. A thread takes 4 rows.
GENERATOR(dilute) {
  const Model& model = *constants;
  const u32 blocks = model.stride / 4, per_network = model.n * blocks;
  const u64 index = thread_in_grid() / per_network;
  if (index >= count) return;
  const u32 place = thread_in_grid() % per_network, j = place / blocks, block = place % blocks;
  const Network<i16> net{networks + requests[index].network, 4 * blocks};
  const Draws draws = philox(model, kDilution, requests[index].replica, j, block);
#pragma unroll
  for (u32 k = 0; k < 4; k++) {
    if (draws.word[k] < law->drop_below) net.column(j)[4 * block + k] = 0;
  }
}

// Folds the resting value, the threshold and the tie rule into each neuron's cut. With
// X = Σ_j J_ij b_j, the field exceeds θ when X > T = (θ − rest·Σ_j J_ij)/(fire − rest).
GENERATOR(set_cuts) {
  const Model& model = *constants;
  const u64 index = thread_in_grid() / model.stride;
  if (index >= count) return;
  const u32 i = thread_in_grid() % model.stride, n = model.n;
  const Network<i16> net{networks + requests[index].network, u32(model.stride)};
  i32 sum = 0, positive = 0;
#pragma unroll 8
  for (u32 j = 0; j < n; j++) {
    const i32 w = net.column(j)[i];
    sum += w;
    positive += w > 0 ? w : 0;
  }
  i64 cut = 1;
  bool kept = false;
  if (i < n) {
    const Threshold theta = model.thresholds ? model.thresholds[i] : Threshold{0, 1};
    const i64 excess = theta.floor - model.rest * sum, gap = model.fire - model.rest;
    const i64 remainder = excess % gap, whole_part = excess / gap - (remainder < 0);
    const bool tie = theta.whole && remainder == 0;
    kept = tie && model.ties == kKeep;
    cut = whole_part + !(tie && model.ties == kUp);
    // A threshold or a positive rest can put the cut so far outside the sums' range that a margin
    // would overflow.
    if (model.thresholds || model.rest > 0)
      cut = lesser<i64>(greater<i64>(cut, sum - positive), positive + kept + 1);
  }
  if (kept) net.column(i)[i] = 1;
  net.cut(i) = cut;
  net.row_sum(i) = sum;
  net.kept(i) = kept;
}
