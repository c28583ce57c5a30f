// One matrix, many starts, parallel updates: the product of W with a tile of 16 states,
//
//   margin_is = Σ_j W_ij b_js − cut_i.
//
// A block takes a tile, and a thread a row at a time, so each coupling is loaded once for 16 runs.
#include "block_loop.cuh"

constexpr u32 kTile = 16, kThreads = 32 * kTile;
constexpr u32 kQuads = 128;  // groups of four columns whose states are staged at once

// Four neurons of each state, a byte to a neuron.
struct alignas(16) Quad {
  u32 bytes[kTile];
};

DEVICE void add_quad(i32 (&margins)[kTile], const i16 (&w)[4], const Quad quad) {
  const u32 low = u16(w[0]) | u32(u16(w[1])) << 16, high = u16(w[2]) | u32(u16(w[3])) << 16;
#pragma unroll
  for (u32 s = 0; s < kTile; s++) {
    margins[s] = dot_high(high, quad.bytes[s], dot_low(low, quad.bytes[s], margins[s]));
  }
}

DEVICE void add_quad(i64 (&margins)[kTile], const i64 (&w)[4], const Quad quad) {
#pragma unroll
  for (u32 s = 0; s < kTile; s++) {
#pragma unroll
    for (u32 k = 0; k < 4; k++) {
      if (quad.bytes[s] & 1 << 8 * k) margins[s] += w[k];
    }
  }
}

DEVICE void stage(const Model& model, Quad* quads, u32 first, u32 count, u32 runs) {
  __syncthreads();  // the last stage has been read
#pragma unroll 1
  for (u32 k = threadIdx.x; k < count * kTile; k += kThreads) {
    const u32 q = first + k / kTile, s = k % kTile;
    const u32 nibble = s < runs ? SharedRun(model, s).now_group(q / 8) >> q % 8 * 4 & 15 : 0;
    quads[k / kTile].bytes[s] = nibble * 0x00204081 & 0x01010101;
  }
  __syncthreads();  // this one is complete
}

template <class Weight, Ending kEnding>
DEVICE void follow(const Launch& launch) {
  const Model& model = launch.model;
  const u64 first = launch.tiles[blockIdx.x];
  const u32 runs = launch.tiles[blockIdx.x + 1] - first, all_quads = (model.n + 3) / 4;
  const Network<Weight> net = launch.network<Weight>(launch.command(first));
  Quad* const quads = after_shared_runs<Quad>(model, kTile);

  follow_together<kEnding>(launch, first, runs, [&] {
    for (u32 i = threadIdx.x; i - threadIdx.x < net.stride; i += kThreads) {
      const bool has_row = i < net.stride;  // alike throughout a warp
      Margin<Weight> margins[kTile];
#pragma unroll
      for (u32 s = 0; s < kTile; s++) margins[s] = has_row ? -net.cut(i) : 0;
      for (u32 staged = 0; staged < all_quads; staged += kQuads) {
        const u32 count = lesser(kQuads, all_quads - staged);
        stage(model, quads, staged, count, runs);
#pragma unroll(sizeof(Weight) == 2 ? 2 : 1)
        for (u32 q = 0; q < (has_row ? count : 0); q++) {
          const u32 j = 4 * (staged + q);
          const Weight w[4] = {net.at(i, j), net.at(i, j + 1), net.at(i, j + 2), net.at(i, j + 3)};
          add_quad(margins, w, quads[q]);
        }
      }
      // The loop takes margins[0] and shifts the others down, so that they can stay in registers.
#pragma unroll 1
      for (u32 s = 0; s < (has_row ? runs : 0); s++) {
        const SharedRun shared(model, s);
        shared.decide(i, with_noise<kEnding>(model, shared, net, i, margins[0]) >= 0);
        if (shared.sums()) {
          FieldCounter<kEnding> counter{model, shared};
          counter.add(net, i, margins[0]);
          counter.finish();
        }
#pragma unroll
        for (u32 k = 1; k < kTile; k++) margins[k - 1] = margins[k];
      }
    }
  });
}

STEPPER(starts_parallel, kThreads, 1, follow<i16, kRepeat>)
STEPPER(starts_parallel_wide, kThreads, 1, follow<i64, kRepeat>)
COURSE_STEPPER(starts_parallel_course, kThreads, 1, follow<i16, kFixedSteps>)
COURSE_STEPPER(starts_parallel_wide_course, kThreads, 1, follow<i64, kFixedSteps>)
