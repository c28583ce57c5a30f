// Adding a stored column to the sums of a few rows.
#pragma once

#include "network.cuh"

// The margins of the rows whose weights fill one 16-byte load.
template <class Weight>
struct alignas(16) Strip {
  static constexpr u32 kRows = 16 / sizeof(Weight);
  Margin<Weight> margin[kRows];
};

DEVICE void add(Strip<i16>& strip, uint4 weights, bool subtract) {
  const u32 signs = subtract ? 0xff0000ff : 0x01000001;  // the bytes ±1, 0, 0, ±1
  const u32 pairs[4] = {weights.x, weights.y, weights.z, weights.w};
#pragma unroll
  for (int k = 0; k < 4; k++) {
    strip.margin[2 * k] = dot_low(pairs[k], signs, strip.margin[2 * k]);
    strip.margin[2 * k + 1] = dot_high(pairs[k], signs, strip.margin[2 * k + 1]);
  }
}

DEVICE void add(Strip<i64>& strip, uint4 weights, bool subtract) {
  const i64 a = u64(weights.y) << 32 | weights.x, b = u64(weights.w) << 32 | weights.z;
  strip.margin[0] += subtract ? -a : a;
  strip.margin[1] += subtract ? -b : b;
}
