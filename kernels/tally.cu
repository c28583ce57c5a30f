// N ≤ 32, parallel updates, and only the lengths wanted: the host sees no single run. A group of 16
// or 32 lanes takes runs from a counter, draws each matrix into its registers, a row to a lane, and
// adds the transient and the period to histograms. It leaves long runs to warp.cu. The host's side
// is gpu/tally.go.
#include "cut.cuh"
#include "pairwise.cuh"

// A group keeps this many states of a run. Its lane k compares each with that of step k(k + 1).
template <u32 kLanes>
constexpr u32 kTrail = 2 * kLanes * kLanes;

// It is zero before a launch. The runs are counted from the launch's first.
template <u32 kLanes>
struct Tally {
  u32 taken, long_count;
  u32 first_transient, first_period;  // for --verify
  u32 transients[kTrail<kLanes>], periods[2 * kTrail<kLanes>];
  u32 long_runs[1];
};

template <u32 kLanes>
class Group {
 public:
  static constexpr u32 kInWarp = 32 / kLanes, kAll = ~0u >> (32 - kLanes);
  const u32 i = lane() % kLanes;
  u32 transient, period;

  DEVICE Group(const Model& model, const Law& law)
      : model(model),
        law(law),
        trail(reinterpret_cast<u32*>(shared_memory<Law>() + 1) +
              threadIdx.x / kLanes * kTrail<kLanes>) {}

  // The rows and the columns meet in the trail's memory.
  DEVICE void draw(u64 replica) {
    i32(*const w)[kLanes + 1] = reinterpret_cast<i32(*)[kLanes + 1]>(trail);
    const u32 n = model.n;
    __syncwarp();  // the last trail has been read
#pragma unroll 1
    for (u32 left = 0; left < kLanes; left += 8) {
      Octet<> draws;
      draws.draw(model, law, replica, i, left / 8);
#pragma unroll
      for (u32 k = 0; k < 8; k++) {
        const u32 j = left + k;
        const Pair pair = draws.pair(law, n, i, j, k);
        if (j >= i) continue;
        w[i][j] = i < n ? pair.ij : 0;
        w[j][i] = i < n ? pair.ji : 0;
      }
    }
    __syncwarp();  // the pairs are complete
#pragma unroll 1
    for (u32 top = 0; top < kLanes && law.drop_below > 0; top += 4) {
      const Draws draws = philox(model, kDilution, replica, i, top / 4);
#pragma unroll
      for (u32 k = 0; k < 4; k++) {
        if (draws.word[k] < law.drop_below) w[top + k][i] = 0;
      }
    }
    __syncwarp();  // and so is their dilution
    w[i][i] = i < n ? law.self : 0;
    i32 sum = 0, positive = 0;
#pragma unroll
    for (u32 j = 0; j < kLanes; j++) {
      sum += w[i][j];
      positive += greater(w[i][j], 0);
    }
    Cut cut(model, i, sum);
    cut.limit(model, i, sum, positive);
    w[i][i] += cut.kept;
    bias = -cut.cut;
#pragma unroll
    for (u32 k = 0; k < kLanes / 2; k++) {
      const u32 j = k / 8 * 16 + k % 8;
      pairs[k] = u16(w[i][j]) | u32(w[i][j + 8]) << 16;
    }
    __syncwarp();  // the rows have been read
  }

  // Sets the lengths, with a period of 0 if the run outlasts the trail. The groups of a warp keep
  // step.
  DEVICE void follow(u32 s) {
    constexpr u32 kNever = ~0u;
    const u32 anchor_step = i * (i + 1), mirror = model.mirror ? u32(model.last_mask) : 0;
    const auto unsigned_state = [&](u32 state) { return state & 1 ? state ^ mirror : state; };
    u32 anchor = 0, returned = kNever;
#pragma unroll 1
    for (u32 t = 0; t < kTrail<kLanes>; t++, s = step(s)) {
      const u32 key = unsigned_state(s);
      if (i == 0) trail[t] = s;
      if (t > anchor_step && key == anchor) returned = lesser(returned, t);
      if (t == anchor_step) anchor = key;
      const u32 closed = votes(returned != kNever);
      if (closed & kAll && closed >> (32 - kLanes)) break;
    }
    __syncwarp();  // the trail is complete
    // The first anchor to come back is the first on the cycle.
    u32 first = returned == kNever ? kNever : returned << 16 | anchor_step;
#pragma unroll
    for (u32 d = kLanes / 2; d > 0; d /= 2)
      first = lesser(first, __shfl_xor_sync(kAllLanes, first, d));
    transient = period = 0;
    if (first == kNever) return;
    transient = first & 0xffff;
    const u32 distance = (first >> 16) - transient;
    period = trail[transient] == trail[transient + distance] ? distance : 2 * distance;
#pragma unroll 1
    while (transient > 0 && unsigned_state(trail[transient - 1]) ==
                                unsigned_state(trail[transient - 1 + distance])) {
      transient--;
    }
  }

 private:
  const Model& model;
  const Law& law;
  u32* const trail;
  u32 pairs[kLanes / 2];  // the row, in the order of Row
  i32 bias;

  DEVICE u32 step(u32 s) const {
    i32 margin = bias;
#pragma unroll
    for (u32 k = 0; k < 8; k++) {
      const u32 bytes = s >> k & 0x01010101;
      margin = dot_low(pairs[k], bytes, margin);
      if constexpr (kLanes == 32) margin = dot_high(pairs[k + 8], bytes, margin);
    }
    return votes(margin >= 0) >> (lane() - i) & kAll;
  }
};

// The runs are those of consecutive replicas, or else consecutive starts of one.
template <u32 kLanes>
DEVICE void tally_runs(const Model& model, const Law& law, u64 replica, u32 start, bool by_start,
                       u32 count, Tally<kLanes>& tally) {
  Group<kLanes> group(model, law);
  for (;;) {
    const u32 taken =
        __shfl_sync(kAllLanes, lane() == 0 ? atomicAdd(&tally.taken, group.kInWarp) : 0, 0);
    if (taken >= count) return;
    const u32 run = taken + lane() / kLanes;
    const u64 own_replica = by_start ? replica : replica + run;
    group.draw(own_replica);
    group.follow(start_group(model, own_replica, by_start ? start + run : start, 0) &
                 model.last_mask);
    if (group.i > 0 || run >= count) continue;
    if (run == 0) {
      tally.first_transient = group.transient;
      tally.first_period = group.period;
    }
    if (group.period == 0) {
      tally.long_runs[atomicAdd(&tally.long_count, 1)] = run;
    } else {
      atomicAdd(tally.transients + group.transient, 1);
      atomicAdd(tally.periods + group.period, 1);
    }
  }
}

#define TALLIER(name, lanes)                                                                    \
  KERNEL(name, 128, 4, const Model* __restrict__ model, const Law* law, u64 replica, u64 start, \
         u64 by_start, u64 count, Tally<lanes>* tally) {                                        \
    tally_runs(*model, shared_law(law), replica, start, by_start, count, *tally);               \
  }
TALLIER(tally_16, 16)
TALLIER(tally_32, 32)
