// The instructions at which a warp or a block meets. The scheduler has gathered all 32 lanes.
#include <algorithm>

#include "forms.h"
#include "races.h"

namespace sim {
namespace {

enum Shuffle { kUp, kDown, kButterfly, kIndex };

template <Shuffle kMode>
void shuffle(Warp& warp, const Instruction& in) {
  const Row* sources = in.operand + in.operands - 4;
  const u32 *b = warp.row<u32>(sources[1]), *c = warp.row<u32>(sources[2]);
  u32 offered[kLanes], from[kLanes], in_range[kLanes];
  std::copy_n(warp.row<u32>(sources[0]), kLanes, offered);
  for (i32 lane = 0; lane < i32(kLanes); lane++) {
    const i32 by = b[lane] & 31, segment = c[lane] >> 8 & 31;
    const i32 first = lane & segment, bound = first | (c[lane] & 31 & ~segment);
    const i32 source = kMode == kUp          ? lane - by
                       : kMode == kDown      ? lane + by
                       : kMode == kButterfly ? lane ^ by
                                             : first | (by & ~segment);
    in_range[lane] = kMode == kUp ? source >= bound : source <= bound;
    from[lane] = in_range[lane] ? source : lane;
  }
  warp.write<u32>(in.operand[0], [&](size_t lane) { return offered[from[lane]]; });
  if (in.operands == 6) std::copy_n(in_range, kLanes, warp.row<bool>(in.operand[1]));
}

template <Shuffle kMode>
void add_shuffle(Forms& forms, const char* name) {
  forms.add(name, {"w32,r32,r32,r32,r32", shuffle<kMode>, Flow::kWarpMeets});
  forms.add(name, {"w32|w1,r32,r32,r32,r32", shuffle<kMode>, Flow::kWarpMeets});
}

void give_all(Warp& warp, Row row, u32 value) { std::fill_n(warp.row<u32>(row), kLanes, value); }

template <class Verdict>
void add_vote(Forms& forms, const char* name, Verdict) {
  const auto vote = [](Warp& warp, const Instruction& in) {
    give_all(warp, in.operand[0], Verdict{}(warp.lanes_where(in.operand[1])));
  };
  const bool ballot = !std::is_same_v<decltype(Verdict{}(0)), bool>;
  forms.add(name, {ballot ? "w32,r1,r32" : "w1,r1,r32", vote, Flow::kWarpMeets});
}

template <class T>
u32 lanes_equal_to(const T* values, T value) {
  u32 lanes = 0;
  for (u32 lane = 0; lane < kLanes; lane++) lanes |= u32(values[lane] == value) << lane;
  return lanes;
}

template <class T>
void match_any(Warp& warp, const Instruction& in) {
  T values[kLanes];
  std::copy_n(warp.row<T>(in.operand[1]), kLanes, values);
  warp.write<u32>(in.operand[0], [&](size_t lane) { return lanes_equal_to(values, values[lane]); });
}

template <class T>
void match_all(Warp& warp, const Instruction& in) {
  const T* values = warp.row<T>(in.operand[in.operands - 2]);
  const bool same = lanes_equal_to(values, values[0]) == kAllLanes;
  give_all(warp, in.operand[0], same ? kAllLanes : 0);
  if (in.operands == 4) give_all(warp, in.operand[1], same);
}

template <class T>
void add_matches(Forms& forms) {
  const std::string bits = std::to_string(kBits<T>), sources = ",r" + bits + ",r32";
  forms.with_type(bits);
  forms.add("match.any.sync.b*", {"w32" + sources, match_any<T>, Flow::kWarpMeets});
  forms.add("match.all.sync.b*", {"w32" + sources, match_all<T>, Flow::kWarpMeets});
  forms.add("match.all.sync.b*", {"w32|w1" + sources, match_all<T>, Flow::kWarpMeets});
}

template <class Verdict>
void add_block_vote(Forms& forms, const char* name, Verdict) {
  const auto vote = [](Warp& warp, const Instruction& in) {
    give_all(warp, in.operand[0], Verdict{}(warp.votes, warp.launch->threads));
  };
  const bool count = !std::is_same_v<decltype(Verdict{}(0, 0)), bool>;
  forms.add(name, {count ? "w32,r32,r1" : "w1,r32,r1", vote, Flow::kBlockVotes});
}

}  // namespace

void add_collectives(Forms& forms) {
  add_shuffle<kUp>(forms, "shfl.sync.up.b32");
  add_shuffle<kDown>(forms, "shfl.sync.down.b32");
  add_shuffle<kButterfly>(forms, "shfl.sync.bfly.b32");
  add_shuffle<kIndex>(forms, "shfl.sync.idx.b32");
  add_vote(forms, "vote.sync.ballot.b32", [](u32 lanes) { return lanes; });
  add_vote(forms, "vote.sync.any.pred", [](u32 lanes) { return lanes != 0; });
  add_vote(forms, "vote.sync.all.pred", [](u32 lanes) { return lanes == kAllLanes; });
  add_vote(forms, "vote.sync.uni.pred", [](u32 lanes) { return !lanes || lanes == kAllLanes; });
  add_matches<u32>(forms);
  add_matches<u64>(forms);

  // Votes and shuffles make lanes meet, but only this orders their accesses to memory.
  const auto order = [](Warp& warp, const Instruction&) { order_warp(warp.index); };
  forms.add("bar.warp.sync", {"r32", order, Flow::kWarpMeets});
  forms.add("bar.sync barrier.sync", {"r32", [](Warp&, const Instruction&) {}, Flow::kBlockMeets});
  add_block_vote(forms, "bar.red.popc.u32", [](u32 votes, u32) { return votes; });
  add_block_vote(forms, "bar.red.or.pred", [](u32 votes, u32) { return votes != 0; });
  add_block_vote(forms, "bar.red.and.pred", [](u32 votes, u32 all) { return votes == all; });
}

}  // namespace sim
