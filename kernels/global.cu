// Any N, and wide matrices: a block for each run, with the matrix in global memory. The margins of
// an earlier state are kept, and only the columns of the neurons that differ from it are read:
//
//   margin_i += Σ_{j flipped} ±W_ij
#include "block_loop.cuh"
#include "ranks.cuh"
#include "strip.cuh"
#include "sweep.cuh"

// The flipped neurons among 2048, in shared memory: 2j for one that now fires, 2j + 1 otherwise.
struct FlipList {
  u32 count, entries[2048];
};

// A state and its margins, in the slot's scratch, where they last from launch to launch.
template <class Weight>
struct KnownState {
  using Rows = Strip<Weight>;

  const Model& model;
  const Network<Weight> net;
  FlipList& list;
  Margin<Weight>* const margins;
  u64* const basis;

  DEVICE KnownState(const Launch& launch, const Command& command, u32 which)
      : model(launch.model),
        net(launch.network<Weight>(command)),
        list(*after_shared_runs<FlipList>(model, 1)),
        margins(
            reinterpret_cast<Margin<Weight>*>(launch.spare_scratch(command) + which * net.stride)),
        basis(launch.spare_scratch(command) + 2 * net.stride + which * model.words) {}

  // Each row always falls to the same thread, so these passes need no barrier between them.
  template <class Visit>
  DEVICE void each_strip(Visit visit) const {
#pragma unroll 1
    for (u32 s = threadIdx.x; s < net.stride / Rows::kRows; s += blockDim.x) {
      Rows strip = reinterpret_cast<Rows*>(margins)[s];
      visit(strip, s * Rows::kRows);
      reinterpret_cast<Rows*>(margins)[s] = strip;
    }
  }

  // Those of column j in the strip that begins at row top.
  DEVICE uint4 weights(u32 top, u32 j) const {
    return __ldg(reinterpret_cast<const uint4*>(net.column(j) + top));
  }

  // Makes it the state in which all neurons rest.
  DEVICE void clear() const {
#pragma unroll 1
    for (u32 k = threadIdx.x; k < model.words; k += blockDim.x) basis[k] = 0;
    each_strip([&](Rows& strip, u32 top) {
#pragma unroll
      for (u32 r = 0; r < Rows::kRows; r++) strip.margin[r] = -net.cut(top + r);
    });
  }

  // The margins of s and −s add up to Σ_j W_ij − 2 cut_i.
  DEVICE void negate() const {
    each_strip([&](Rows& strip, u32 top) {
#pragma unroll
      for (u32 r = 0; r < Rows::kRows; r++) {
        const u32 i = top + r;
        strip.margin[r] = net.row_sum(i) + net.kept(i) - 2 * net.cut(i) - strip.margin[r];
      }
    });
  }

  // Adds the columns that warp 0 has listed, and returns how many there were.
  DEVICE u32 add_listed() const {
    __syncthreads();  // the list is complete
    const u32 count = list.count;
    if (count > 0) {
      each_strip([&](Rows& strip, u32 top) {
#pragma unroll 4
        for (u32 k = 0; k < count; k++) {
          const u32 entry = list.entries[k];
          add(strip, weights(top, entry / 2), entry % 2);
        }
      });
    }
    __syncthreads();  // the margins are complete, and the list is free
    return count;
  }

  // Warp 0 lists the flips in 32 words, one to a lane.
  DEVICE void list_flips(u32 word, u64 differ, u64 to) const {
    u32 end = __popcll(differ);
#pragma unroll
    for (u32 d = 1; d < 32; d *= 2) {
      const u32 below = __shfl_sync(kAllLanes, end, lane() - d);
      if (lane() >= d) end += below;
    }
    if (lane() == 31) list.count = end;
    for (; differ; differ &= differ - 1) {
      const u32 k = __ffsll(differ) - 1;
      list.entries[--end] = 2 * (64 * word + k) + !(to >> k & 1);
    }
  }

  // Brings the margins to state s, from the basis or its negative, whichever is nearer.
  DEVICE void move_to(u64* s) const {
    const Space<ManyWords> space(model);
    u32 distance = 0;
    space.each([&](u32 k) { distance += __popcll(s[k] ^ basis[k]); });
    const bool negated = 2 * warp_sum(distance) > model.n;
    if (negated) negate();
#pragma unroll 1
    for (u32 word = lane(); word - lane() < space.words; word += 32) {
      const bool lists = warp() == 0, mine = lists && word < space.words;
      const u64 to = mine ? s[word] : 0;
      if (lists) list_flips(word, mine ? to ^ space.signed_word(basis, word, negated) : 0, to);
      add_listed();
      if (mine) basis[word] = to;
    }
  }

  DEVICE void count_fields(const SharedRun& shared) const {
#pragma unroll 1
    for (u32 i = threadIdx.x; i < model.n; i += blockDim.x) {
      add_fields(shared.sums(), model, net, i, shared.fires(i), margins[i]);
    }
  }
};

DEVICE bool is_new(const Command& command) { return command.op == kOpen && command.taken == 0; }

// Flips between consecutive states never die out, but those between s(t) and ±s(t − 2) do, so two
// states are known, and take turns.
template <class Weight>
DEVICE void follow_parallel(const Launch& launch) {
  const Command& command = launch.command(blockIdx.x);
  const SharedRun shared(launch.model, 0);
#pragma unroll 1
  for (u32 which = 0; which < 2 && is_new(command); which++)
    KnownState<Weight>(launch, command, which).clear();
  u32 turn = command.taken % 2;
  follow_together(launch, blockIdx.x, 1, [&] {
    const KnownState<Weight> known(launch, command, turn ^= 1);
    known.move_to(shared.now());
    if (shared.sums()) known.count_fields(shared);
#pragma unroll 1
    for (u32 i = threadIdx.x; i < known.net.stride; i += blockDim.x) {
      shared.decide(i, known.margins[i] >= 0);
    }
  });
}

// Warp 0 sweeps on, 32 neurons at a time, until some flip. The block then adds their columns.
template <class Weight>
DEVICE void follow_sequential(const Launch& launch) {
  const Command& command = launch.command(blockIdx.x);
  const SharedRun shared(launch.model, 0);
  const KnownState<Weight> known(launch, command, 0);
  if (is_new(command)) known.clear();
  follow_together(launch, blockIdx.x, 1, [&] {
    known.move_to(shared.now());
    if (shared.sums()) known.count_fields(shared);
    const bool sweeps = warp() == 0;
    u32 g = 0;
    do {
      if (!sweeps) continue;
      u32 count = 0;
      for (; count == 0 && g < known.net.stride / 32; g++) {
        const u32 i = 32 * g + lane();
        Margin<Weight> margin = known.margins[i];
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
template <class Weight>
DEVICE void follow_random(const Launch& launch) {
  const Command& command = launch.command(blockIdx.x);
  const SharedRun shared(launch.model, 0);
  const KnownState<Weight> known(launch, command, 0);
  u32* const rank = reinterpret_cast<u32*>(KnownState<Weight>(launch, command, 1).margins);
  if (is_new(command)) known.clear();
  Ranks ranks(launch.model, command);
  follow_together<kStandstill>(launch, blockIdx.x, 1, [&] {
    known.move_to(shared.now());
    if (shared.sums()) known.count_fields(shared);
    const bool leads = warp() == 0;
    if (leads) ManyWords(shared.words).store(shared.next(), shared.now());
    ranks.begin_sweep();
#pragma unroll 1
    for (u32 q = threadIdx.x; q < known.net.stride / 4; q += blockDim.x) {
      reinterpret_cast<uint4*>(rank)[q] = ranks.four(q);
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
          const bool unstable = (strip.margin[r] >= 0) != (fire >> r & 1);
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

STEPPER(global_parallel, 512, 1, follow_parallel<i16>)
STEPPER(global_parallel_wide, 512, 1, follow_parallel<i64>)
STEPPER(global_sequential, 512, 1, follow_sequential<i16>)
STEPPER(global_sequential_wide, 512, 1, follow_sequential<i64>)
STEPPER(global_random, 512, 1, follow_random<i16>)
STEPPER(global_random_wide, 512, 1, follow_random<i64>)
