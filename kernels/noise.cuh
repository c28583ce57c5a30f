// Thermal noise, as model.Noise defines it: each update draws a bar, and the neuron fires if its
// field is above that.
#pragma once

#include "philox.cuh"

// ln(v/2^31) in fixed point, on the chords of a table.
DEVICE i32 table_log(const Noise& noise, u32 v) {
  const u32 zeros = __clz(v), top = v << zeros, k = top >> 23 & 0xff, along = top >> 10 & 0x1fff;
  const i32 below = __ldg(noise.logs + k);
  return below + i32(u32(__ldg(noise.logs + k + 1) - below) * along >> 13) -
         i32(zeros) * __ldg(noise.logs + 256);
}

// model.NoiseRow.Bar: the greatest field with which neuron i rests. Padding neurons always do.
DEVICE i64 noise_bar(const Model& model, const StepStream& stream, u32 i) {
  constexpr i64 kFarthest = 1ll << 62;
  const Noise& noise = *model.schedule.noise;
  const Noise::Row& row = noise.rows[lesser<u32>(i, noise.last_row)];
  const u32 draw = stream.four(i / 4).whole(i % 4);
  const i32 logistic = table_log(noise, draw | 1) - table_log(noise, ~draw | 1);
  const i64 bar = row.offset + ((logistic * row.scale + row.fraction) >> row.shift);
  const i64 limit = kFarthest >> row.coarse;
  if (i >= model.n) return kFarthest;
  if (row.coarse == 0 || bar == -1) return bar;
  return bar >= limit ? kFarthest : bar < -limit ? -kFarthest : i64(u64(bar + 1) << row.coarse) - 1;
}
