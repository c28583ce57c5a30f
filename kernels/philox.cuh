// Philox4x32-10 (Salmon, Moraes, Dror and Shaw 2011), addressed as in internal/numeric/philox.
#pragma once

#include "network.cuh"

enum Purpose : u32 {
  kFirst,
  kSecond,
  kCopy,
  kDilution,
  kStart,
  kPattern,
  kCue,
  kOrder = 8,
  kLink = 10,
  kFanIn,
  kFlip = 13,
  kNoise = 32
};

struct Draws {
  u32 word[4];

  // An index that is known only at run time would move the words from registers to memory.
  DEVICE u32 whole(u32 k) const {
    return k & 2 ? (k & 1 ? word[3] : word[2]) : (k & 1 ? word[1] : word[0]);
  }
  DEVICE u32 half(u32 k) const { return whole(k / 2) >> k % 2 * 16 & 0xffff; }
};

// The block at a counter c under a key k.
DEVICE Draws philox(u32 c0, u32 c1, u32 c2, u32 c3, u32 k0, u32 k1) {
#pragma unroll
  for (int round = 0; round < 10; round++) {
    const u64 p = u64(c0) * 0xD2511F53u, q = u64(c2) * 0xCD9E8D57u;
    c0 = u32(q >> 32) ^ c1 ^ k0;
    c1 = u32(q);
    c2 = u32(p >> 32) ^ c3 ^ k1;
    c3 = u32(p);
    k0 += 0x9E3779B9u;
    k1 += 0xBB67AE85u;
  }
  return {{c0, c1, c2, c3}};
}

// 128 bits of one row of a replica's stream.
DEVICE Draws philox(const Model& model, Purpose purpose, u64 replica, u32 row, u32 block) {
  const u32 size = model.n - 1, tag = purpose << 24 | u32(replica >> 32) << 16 | size % 65536;
  return philox(block + (size >> 16 << 24), row, u32(replica), tag, u32(model.seed),
                u32(model.seed >> 32));
}

// model.Model.stepStream: the draws that belong to one step of one run.
struct StepStream {
  Draws key_and_tag;

  static DEVICE StepStream of(const Model& model, Purpose purpose, u64 replica, u32 start,
                              u64 step) {
    Draws d = philox(model, purpose, replica, start, u32(step));
    d.word[3] += step >> 32;
    return {d};
  }

  // Those of neurons 4q to 4q + 3.
  DEVICE Draws four(u32 q) const {
    const u32* const w = key_and_tag.word;
    return philox(q, 0, w[2], w[3], w[0], w[1]);
  }
};

// model.Model.Start for the neurons from 32g on, before those past the last are cleared.
DEVICE u32 start_group(const Model& model, u64 replica, u32 start, u32 g) {
  return philox(model, kStart, replica, start, g / 4).whole(g % 4);
}
