// Any N, and wide matrices: a block for each run, with the matrix in global memory. The margins of
// an earlier state are kept, and only the columns of the neurons that differ from it are read:
//
//   margin_i += Σ_{j flipped} ±W_ij
#include "known.cuh"
#include "ranks.cuh"
#include "sweep.cuh"

// Flips between consecutive states never die out, but those between s(t) and ±s(t − 2) do, so two
// states are known, and take turns.
template <class Weight, Ending kEnding>
DEVICE void follow_parallel(const Launch& launch) {
  const Command& command = launch.command(blockIdx.x);
  const SharedRun shared(launch.model, 0);
#pragma unroll 1
  for (u32 which = 0; which < 2 && is_new(command); which++)
    KnownState<Weight>(launch, command, which).clear(command);
  u32 turn = command.taken % 2;
  follow_together<kEnding>(launch, blockIdx.x, 1, [&] {
    const KnownState<Weight> known(launch, command, turn ^= 1);
    known.move_to(shared.now());
    known.template count_fields<kEnding>(shared);
#pragma unroll 1
    for (u32 i = threadIdx.x; i < known.net.stride; i += blockDim.x) {
      shared.decide(i,
                    with_noise<kEnding>(launch.model, shared, known.net, i, known.margins[i]) >= 0);
    }
  });
}

// Warp 0 sweeps on, 32 neurons at a time, until some flip. The block then adds their columns.
template <class Weight, Ending kEnding>
DEVICE void follow_sequential(const Launch& launch) {
  const Command& command = launch.command(blockIdx.x);
  const SharedRun shared(launch.model, 0);
  const KnownState<Weight> known(launch, command, 0);
  if (is_new(command)) known.clear(command);
  follow_together<kEnding>(launch, blockIdx.x, 1, [&] {
    known.move_to(shared.now());
    known.template count_fields<kEnding>(shared);
    const bool sweeps = warp() == 0;
    u32 g = 0;
    do {
      if (!sweeps) continue;
      u32 count = 0;
      for (; count == 0 && g < known.net.stride / 32; g++) {
        const u32 i = 32 * g + lane();
        auto margin = with_noise<kEnding>(launch.model, shared, known.net, i, known.margins[i]);
        const u32 bits = sweep(margin, shared.now_group(g), [&](u32 k, i32 sign) {
          margin += sign * known.net.at(i, 32 * g + k);
          if (lane() == 0) known.list.entries[count] = 2 * (32 * g + k) + (sign < 0);
          count++;
        });
        if (lane() == 0) shared.next_group(g) = bits;
      }
      if (lane() == 0) known.list.count = count;
    } while (known.add_listed() > 0);
    if (sweeps) ManyWords(shared.words).store(known.basis, shared.next());
  });
}

// One pass over the margins adds the latest flip's column and looks for the next flip. A neuron
// whose turn is ahead is still as in the state now.
template <class Weight, Ending kEnding>
DEVICE void follow_random(const Launch& launch) {
  const Command& command = launch.command(blockIdx.x);
  const SharedRun shared(launch.model, 0);
  const KnownState<Weight> known(launch, command, 0);
  u32* const rank = reinterpret_cast<u32*>(KnownState<Weight>(launch, command, 1).margins);
  i64* const noise = reinterpret_cast<i64*>(known.basis + 2 * shared.words);  // added to margins
  const bool noisy = kEnding == kFixedSteps && launch.model.schedule.noise;
  if (is_new(command)) known.clear(command);
  Ranks ranks(launch.model, command);
  follow_together<kEnding>(launch, blockIdx.x, 1, [&] {
    known.move_to(shared.now());
    known.template count_fields<kEnding>(shared);
    const bool leads = warp() == 0;
    if (leads) ManyWords(shared.words).store(shared.next(), shared.now());
    ranks.begin_sweep();
#pragma unroll 1
    for (u32 q = threadIdx.x; q < known.net.stride / 4; q += blockDim.x) {
      reinterpret_cast<uint4*>(rank)[q] = ranks.four(q);
    }
#pragma unroll 1
    for (u32 i = threadIdx.x; noisy && i < known.net.stride; i += blockDim.x) {
      noise[i] = with_noise<kEnding>(launch.model, shared, known.net, i, 0);
    }
    __syncthreads();  // the ranks are complete, and the fields have been counted
    u64 ahead = 0;
    for (u32 j = 0, side = 0;; side ^= 1) {
      u64 first = kNoTurn;
      known.each_strip([&](Strip<Weight>& strip, u32 top) {
        if (ahead > 0) add(strip, known.weights(top, j), shared.fires(j));
        const u32 fire = shared.now_group(top / 32) >> top % 32;
#pragma unroll
        for (u32 r = 0; r < Strip<Weight>::kRows; r++) {
          const u64 turn = turn_of(rank[top + r], top + r);
          const bool fires = noisy ? strip.margin[r] + noise[top + r] >= 0 : strip.margin[r] >= 0;
          const bool unstable = fires != (fire >> r & 1);
          if (unstable && turn >= ahead) first = lesser(first, turn);
        }
      });
      first = earliest(after_shared_runs<u64>(launch.model, 1), first, side);  // over the flip list
      if (first == kNoTurn) break;
      j = neuron_of(first);
      ahead = first + 1;
      if (threadIdx.x == 0) shared.next_group(j / 32) ^= 1u << j % 32;
    }
    if (leads) ManyWords(shared.words).store(known.basis, shared.next());
  });
}

STEPPER(global_parallel, 512, 1, follow_parallel<i16, kRepeat>)
STEPPER(global_parallel_wide, 512, 1, follow_parallel<i64, kRepeat>)
STEPPER(global_sequential, 512, 1, follow_sequential<i16, kRepeat>)
STEPPER(global_sequential_wide, 512, 1, follow_sequential<i64, kRepeat>)
STEPPER(global_random, 512, 1, follow_random<i16, kStandstill>)
STEPPER(global_random_wide, 512, 1, follow_random<i64, kStandstill>)
COURSE_STEPPER(global_parallel_course, 512, 1, follow_parallel<i16, kFixedSteps>)
COURSE_STEPPER(global_parallel_wide_course, 512, 1, follow_parallel<i64, kFixedSteps>)
COURSE_STEPPER(global_sequential_course, 512, 1, follow_sequential<i16, kFixedSteps>)
COURSE_STEPPER(global_sequential_wide_course, 512, 1, follow_sequential<i64, kFixedSteps>)
COURSE_STEPPER(global_random_course, 512, 1, follow_random<i16, kFixedSteps>)
COURSE_STEPPER(global_random_wide_course, 512, 1, follow_random<i64, kFixedSteps>)
