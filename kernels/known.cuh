// The margins of one state, kept in global memory by a block that follows one run. They reach
// another state by the columns of the neurons that differ.
#pragma once

#include "block_loop.cuh"
#include "strip.cuh"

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

  // Makes it the primer's state, or else that in which all neurons rest.
  DEVICE void clear(const Command& command) const {
    const bool primed = sizeof(Weight) == 2 && model.primed;
#pragma unroll 1
    for (u32 g = threadIdx.x; g < 2 * model.words; g += blockDim.x) {
      const u32 neurons = g / 2 + 1 < model.words ? ~0u : model.last_mask >> g % 2 * 32;
      reinterpret_cast<u32*>(basis)[g] =
          primed ? start_group(model, command.replica, 0, g) & neurons : 0;
    }
    each_strip([&](Rows& strip, u32 top) {
#pragma unroll
      for (u32 r = 0; r < Rows::kRows; r++)
        strip.margin[r] = primed ? net.primer(top + r) : -net.cut(top + r);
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

  template <Ending kEnding>
  DEVICE void count_fields(const SharedRun& shared) const {
    if (!shared.sums()) return;
    FieldCounter<kEnding> counter{model, shared};
#pragma unroll 1
    for (u32 i = threadIdx.x; i < model.n; i += blockDim.x) counter.add(net, i, margins[i]);
    counter.finish();
  }
};

DEVICE bool is_new(const Command& command) { return command.op == kOpen && command.taken == 0; }
