// The order of random updates, as model.Ranks defines it. A sweep needs no sort, because a neuron
// that is stable at its turn changes nothing: it goes from one flip to the earliest unstable neuron
// whose turn is still ahead.
#pragma once

#include "command.cuh"
#include "philox.cuh"

// Turns sort by rank and then by neuron.
DEVICE u64 turn_of(u32 rank, u32 neuron) { return u64(rank) << 32 | neuron; }
DEVICE u32 neuron_of(u64 turn) { return u32(turn); }
constexpr u64 kNoTurn = ~0ull;

// The least turn that any thread offers. Calls must alternate between the two sides, so that one
// barrier is enough. It uses 64 words of shared memory.
DEVICE u64 earliest(u64* offers, u64 turn, u32 side) {
  u64* const by_warp = offers + 32 * side;
  const u32 own = warp();
  turn = warp_least(turn);
  if (lane() == 0) by_warp[own] = turn;
  __syncthreads();  // every warp has made its offer
  return warp_least(lane() < blockDim.x / 32 ? by_warp[lane()] : kNoTurn);
}

// The ranks in each of a run's sweeps.
class Ranks {
 public:
  DEVICE Ranks(const Model& model, const Command& command)
      : model(model), replica(command.replica), start(command.start), sweeps(command.taken) {
    if (const u32 count = model.update_orders) start %= count;  // 2^32 changes no start, like 0
  }

  DEVICE void begin_sweep() { stream = StepStream::of(model, kOrder, replica, start, sweeps++); }

  // Those of neurons 4q to 4q + 3.
  DEVICE uint4 four(u32 q) const {
    const Draws d = stream.four(q);
    return {d.word[0], d.word[1], d.word[2], d.word[3]};
  }

  DEVICE u64 turn(u32 i) const {
    const uint4 r = four(i / 4);
    return turn_of(i & 2 ? (i & 1 ? r.w : r.z) : (i & 1 ? r.y : r.x), i);
  }

 private:
  const Model& model;
  const u64 replica;
  u32 start;
  u64 sweeps;
  StepStream stream;
};
