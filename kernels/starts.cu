// The product of tile.cuh without tensor cores: a thread takes a row at a time.
#include "tile.cuh"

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

template <class Weight, Ending kEnding>
DEVICE void follow(const Launch& launch) {
  const Tile<Weight, kEnding> tile(launch);
  const Network<Weight>& net = tile.net;
  Quad* const quads = tile.template room<Quad>();
  tile.follow([&] {
    for (u32 i = threadIdx.x; i - threadIdx.x < net.stride; i += kThreads) {
      const bool has_row = i < net.stride;  // alike throughout a warp
      Margin<Weight> margins[kTile];
#pragma unroll
      for (u32 s = 0; s < kTile; s++) margins[s] = has_row ? -net.cut(i) : 0;
      for (u32 left = 0; left < net.stride; left += kStage) {
        const u32 columns = lesser(kStage, net.stride - left);
        tile.stage(left, columns, [&](u32 s, u32 q, u32 bytes) { quads[q].bytes[s] = bytes; });
        constexpr u32 kQuadsAtOnce = sizeof(Weight) == 2 ? 2 : 1;
#pragma unroll 1
        for (u32 q = 0; q < (has_row ? columns / 4 : 0); q += kQuadsAtOnce) {
#pragma unroll
          for (u32 k = 0; k < kQuadsAtOnce; k++) {
            const u32 j = left + 4 * (q + k);
            const Weight w[4] = {net.at(i, j), net.at(i, j + 1), net.at(i, j + 2),
                                 net.at(i, j + 3)};
            add_quad(margins, w, quads[q + k]);
          }
        }
      }
      // The loop takes margins[0] and shifts the others down, so that they can stay in registers.
#pragma unroll 1
      for (u32 s = 0; s < (has_row ? tile.runs : 0); s++) {
        tile.decide(s, i, margins[0]);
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
