// Makes the networks of the gaussian, uniform and sign laws: draw_pairs, then dilute, then
// set_cuts. They give the same integers as law.Pairwise and threshold.Network.
#include "pairwise.cuh"

#define GENERATOR(name)                                                                  \
  KERNEL(name, 128, 4, const Model* __restrict__ constants, const Law* __restrict__ law, \
         const Request* requests, u64 count, u64* networks)

// A warp draws a 32 × 32 tile on or below the diagonal, a row to a lane, and writes its mirror too.
GENERATOR(draw_pairs) {
  const Model& model = *constants;
  const u32 n = model.n, side = model.stride / 32;
  const u64 index = thread_in_grid() / 32 / (side * side);
  const u32 tile = thread_in_grid() / 32 % (side * side), down = tile / side, across = tile % side;
  if (index >= count || across > down) return;
  const Request request = requests[index];
  const Network<i16> net{networks + request.network, side * 32};
  const u32 i = 32 * down + lane();

#pragma unroll 1
  for (u32 left = 32 * across; left < 32 * across + 32; left += 8) {
    Octet<> draws;
    if (i < n && left < i) draws.draw(model, *law, request.replica, i, left / 8);
    u32 mirrored[4] = {};
#pragma unroll
    for (u32 k = 0; k < 8; k++) {
      const u32 j = left + k;
      Pair pair = draws.pair(*law, n, i, j, k);
      if (i >= n || j >= i) pair = {0, 0};
      if (i < n && j == i) pair.ij = law->self;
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
  const u32 blocks = model.stride / 4, block = thread_in_grid() % blocks;
  const u64 column = thread_in_grid() / blocks, index = column / model.n;
  if (index >= count) return;
  const u32 j = column % model.n;
  const Network<i16> net{networks + requests[index].network, 4 * blocks};
  const Draws draws = philox(model, kDilution, requests[index].replica, j, block);
#pragma unroll
  for (u32 k = 0; k < 4; k++) {
    if (draws.word[k] < law->drop_below && 4 * block + k != j) net.column(j)[4 * block + k] = 0;
  }
}

// Folds the resting value, the threshold and the tie rule into each neuron's cut. With
// X = Σ_j J_ij b_j, the field exceeds θ when X > T = (θ − rest·Σ_j J_ij)/(fire − rest).
// Its 32-bit sums serve up to N = 65,536, and larger networks need no cuts.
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
    const i64 whole_part = floor_quotient(excess, gap);
    const bool tie = theta.whole && whole_part * gap == excess;
    kept = tie && model.ties == kKeep;
    cut = whole_part + !(tie && model.ties == kUp);
    // A threshold or a positive rest can put the cut so far outside the sums' range that a margin
    // would overflow.
    if (model.thresholds || model.rest > 0)
      cut = lesser<i64>(greater<i64>(cut, sum - positive), positive + kept + 1);
  }
  if (kept) net.column(i)[i] += 1;
  net.cut(i) = cut;
  net.row_sum(i) = sum;
  net.kept(i) = kept;
}
