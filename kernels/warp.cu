// N ≤ 64: a warp, in a block of its own, for each run. Lane k is neurons k and k + 32, and a ballot
// of the margins' signs gives every lane the next state.
#include "ranks.cuh"
#include "row.cuh"
#include "run.cuh"
#include "sweep.cuh"

// Keeps the rows in registers, and sums every margin afresh.
template <int kGroups>
struct Parallel {
  Row<kGroups> rows[kGroups];
  i32 margins[kGroups];  // in the state last stepped from

  DEVICE Parallel(const Model&, const Command&, const Network<i16>& net) {
#pragma unroll
    for (int g = 0; g < kGroups; g++) rows[g].load(net, 32 * g + lane());
  }

  DEVICE u64 step(u64 s) {
    u64 next = 0;
#pragma unroll
    for (int g = 0; g < kGroups; g++) {
      margins[g] = rows[g].margin([&](int from) { return u32(s >> 32 * from); });
      next |= u64(votes(margins[g] >= 0)) << 32 * g;
    }
    return next;
  }
};

// Keeps the columns in shared memory, where each lane reads only its own entries, and updates the
// margins flip by flip.
template <int kGroups>
struct Sequential {
  u32* const columns = shared_memory<u32>() + lane();
  u64 basis = 0;
  i32 running[kGroups];  // the margins in the state basis
  i32 margins[kGroups];  // in the state last stepped from

  DEVICE Sequential(const Model&, const Command&, const Network<i16>& net) {
#pragma unroll 8
    for (u32 j = 0; j < 32 * kGroups; j++) {
      const u32 upper = kGroups > 1 ? u16(net.at(32 + lane(), j)) : 0;
      columns[32 * j] = upper << 16 | u16(net.at(lane(), j));
    }
#pragma unroll
    for (int g = 0; g < kGroups; g++) running[g] = -net.cut(32 * g + lane());
  }

  DEVICE void add_column(u32 j, i32 sign) {
    const u32 pair = columns[32 * j];
#pragma unroll
    for (int g = 0; g < kGroups; g++) running[g] += sign * i16(pair >> 16 * g);
  }

  DEVICE void begin_step(u64 s) {
#pragma unroll
    for (int g = 0; g < kGroups; g++) {
      each_flip(basis >> 32 * g, s >> 32 * g,
                [&](u32 k, i32 sign) { add_column(32 * g + k, sign); });
    }
#pragma unroll
    for (int g = 0; g < kGroups; g++) margins[g] = running[g];
  }

  DEVICE u64 step(u64 s) {
    begin_step(s);
    basis = 0;
#pragma unroll
    for (int g = 0; g < kGroups; g++) {
      const auto flip = [&](u32 k, i32 sign) { add_column(32 * g + k, sign); };
      basis |= u64(sweep(running[g], s >> 32 * g, flip)) << 32 * g;
    }
    return basis;
  }
};

// The same in a random order.
template <int kGroups>
struct Random : Sequential<kGroups> {
  Ranks ranks;

  DEVICE Random(const Model& model, const Command& command, const Network<i16>& net)
      : Sequential<kGroups>(model, command, net), ranks(model, command) {}

  DEVICE u64 step(u64 s) {
    this->begin_step(s);
    ranks.begin_sweep();
    u64 turns[kGroups];
#pragma unroll
    for (int g = 0; g < kGroups; g++) turns[g] = ranks.turn(32 * g + lane());
    for (u64 ahead = 0;;) {
      u64 first = kNoTurn;
#pragma unroll
      for (int g = 0; g < kGroups; g++) {
        const bool unstable = (this->running[g] >= 0) != (s >> neuron_of(turns[g]) & 1);
        if (unstable && turns[g] >= ahead) first = lesser(first, turns[g]);
      }
      if (!votes(first != kNoTurn)) return this->basis = s;
      first = warp_least(first);
      const u32 j = neuron_of(first);
      s ^= 1ull << j;
      this->add_column(j, s >> j & 1 ? 1 : -1);
      ahead = first + 1;
    }
  }
};

template <template <int> class Stepper, int kGroups, Ending kEnding = kRepeat>
DEVICE void follow(const Launch& launch) {
  Command& command = launch.command(blockIdx.x);
  const Network<i16> net = launch.network<i16>(command);
  Run<OneWord, kEnding> run(launch, command, 0, 0);
  run.begin(launch.budget);
  Stepper<kGroups> stepper(launch.model, command, net);
  while (run.active()) {
    const u64 next = run.skip_quiet_steps([&](u64 s) { return stepper.step(s); });
    if (NeuronSums* sums = run.sums()) {
#pragma unroll
      for (int g = 0; g < kGroups; g++) {
        const u32 i = 32 * g + lane();
        add_fields(sums, launch.model, net, i, run.now >> i & 1, stepper.margins[g]);
      }
    }
    run.accept(next);
  }
  run.save();
}

STEPPER(warp_parallel_32, 32, 16, follow<Parallel, 1>)
STEPPER(warp_parallel_64, 32, 12, follow<Parallel, 2>)
STEPPER(warp_sequential_32, 32, 16, follow<Sequential, 1>)
STEPPER(warp_sequential_64, 32, 16, follow<Sequential, 2>)
STEPPER(warp_random_32, 32, 16, follow<Random, 1, kStandstill>)
STEPPER(warp_random_64, 32, 16, follow<Random, 2, kStandstill>)
