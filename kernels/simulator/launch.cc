// Schedules a launch. The blocks run one after another, and a warp until its next barrier, both in
// a shuffled order. Lanes that have branched apart take turns, the lowest instruction first, which
// brings them together again. Now and then some lanes are held back until the others have to wait
// for them, as hardware may do since sm_70.
#include <cuda.h>

#include <algorithm>
#include <cstdio>
#include <numeric>

#include "memory.h"
#include "races.h"
#include "warp.h"

namespace sim {
namespace {

// Lanes that are at the same instruction.
struct Group {
  Instruction* at;
  u32 lanes;
};

std::string line_of(const Instruction* in) { return "line " + std::to_string(in->line); }

class Block {
 public:
  explicit Block(const Launch& launch)
      : launch(launch), kernel(launch.kernel), warps(launch.threads / kLanes), stops(warps.size()) {
    struct alignas(256) Chunk {
      char bytes[256];
    };
    static std::vector<Chunk> rows;  // what earlier launches left in it serves as junk
    const size_t chunks = kernel.row_bytes / sizeof(Chunk) + 1;
    if (rows.size() < chunks * warps.size()) {
      rows.resize(chunks * warps.size());
      fill_with_junk(rows.data(), rows.size() * sizeof(Chunk));
    }
    for (u32 w = 0; w < warps.size(); w++) {
      warps[w] = {.rows = rows[w * chunks].bytes, .index = w, .launch = &launch};
      for (const auto& [row, wide, value] : kernel.constants) {
        if (wide) std::fill_n(warps[w].row<u64>(row), kLanes, value);
        if (!wide) std::fill_n(warps[w].row<u32>(row), kLanes, value);
      }
    }
  }

  int run(u32 block) {
    try {
      begin(block);
      while (run_to_barrier()) pass_barrier();
      return CUDA_SUCCESS;
    } catch (const Fault& fault) {
      std::fprintf(stderr, "simulated device: %s, PTX line %u, block %u, thread %u: %s\n",
                   kernel.name.c_str(), current->line, block, running->index * kLanes + fault.lane,
                   fault.why.c_str());
      return fault.code;
    }
  }

 private:
  const Launch& launch;
  Kernel& kernel;
  std::vector<Warp> warps;
  std::vector<Instruction*> stops;  // the barrier at which each warp waits, or null after its exit
  std::vector<u32> sequence;
  Instruction* resume;  // where the warps go on
  u64 branches_left;

  Warp* running;
  const Instruction* current;
  std::vector<Group> ready;  // the running warp's other groups, with the lowest instruction last

  [[noreturn]] static void fail(u32 lanes, std::string why, int code = CUDA_ERROR_LAUNCH_FAILED) {
    throw Fault{code, u32(std::countr_zero(lanes)), std::move(why)};
  }

  void begin(u32 block) {
    begin_block();
    fill_with_junk(shared_memory, launch.shared_bytes);
    resume = kernel.code.data();
    branches_left = launch.max_branches;
    sequence.resize(warps.size());
    std::iota(sequence.begin(), sequence.end(), 0);
    for (Warp& warp : warps) {
      for (const auto& [row, value] : kernel.specials) {
        for (u32 lane = 0; lane < kLanes; lane++) {
          warp.row<u32>(row)[lane] =
              value({warp.index * kLanes + lane, launch.threads, block, launch.blocks});
        }
      }
    }
  }

  // Returns false once all warps have exited.
  bool run_to_barrier() {
    std::shuffle(sequence.begin(), sequence.end(), launch.order);
    for (u32 w : sequence) stops[w] = run_warp(warps[w]);
    for (u32 w = 1; w < warps.size(); w++) {
      if (stops[w] == stops[0]) continue;
      const u32 waits = stops[w] ? w : 0, other = w - waits;
      running = &warps[waits];
      current = stops[waits];
      fail(1, "only some warps of the block reach this barrier: warp " + std::to_string(other) +
                  (stops[other] ? " waits at " + line_of(stops[other]) : " has exited"));
    }
    return stops[0];
  }

  void pass_barrier() {
    Instruction& barrier = *stops[0];
    u32 votes = 0;
    if (barrier.flow == Flow::kBlockVotes) {
      for (Warp& warp : warps) votes += std::popcount(warp.lanes_where(barrier.operand[2]));
    }
    for (Warp& warp : warps) {
      warp.votes = votes;
      warp.active = kAllLanes;
      barrier.execute(warp, barrier);
      barrier.executed++;
    }
    order_block();
    resume = &barrier + 1;
  }

  // Returns the barrier that the warp has reached, or null if it has exited.
  Instruction* run_warp(Warp& warp) {
    running = &warp;
    for (Instruction* from = resume;;) {
      Group waiting{nullptr, 0};
      const u32 split = launch.split_one_in;
      const u32 held = split && launch.order() % split == 0 ? launch.order() : 0;
      if (~held) run_lanes({from, ~held}, waiting);
      if (held) run_lanes({from, held}, waiting);
      if (!waiting.lanes) return nullptr;

      Instruction& meeting = *waiting.at;
      current = &meeting;
      if (~waiting.lanes) fail(~waiting.lanes, "has exited, but the rest of its warp waits here");
      if (meeting.flow != Flow::kWarpMeets) return &meeting;
      const u32* members = warp.row<u32>(meeting.operand[meeting.operands - 1]);
      if (meeting.form->has_mask &&
          std::accumulate(members, members + kLanes, kAllLanes, std::bit_and()) != kAllLanes) {
        fail(1, "a warp operation leaves lanes out", CUDA_ERROR_NOT_SUPPORTED);
      }
      warp.active = kAllLanes;
      meeting.execute(warp, meeting);
      meeting.executed++;
      from = &meeting + 1;
    }
  }

  // Runs some lanes until each has exited or has joined those that are waiting to meet.
  void run_lanes(Group group, Group& waiting) {
    for (;;) {
      run_group(group, waiting);
      if (ready.empty()) return;
      group = ready.back();
      ready.pop_back();
    }
  }

  void set_aside(Group group) {
    auto place = std::ranges::find_if(ready, [&](Group other) { return other.at <= group.at; });
    if (place == ready.end() || place->at != group.at) place = ready.insert(place, group);
    place->lanes |= group.lanes;
  }

  // Runs a group until it parts, stops, or is no longer at the lowest instruction.
  void run_group(Group group, Group& waiting) {
    Warp& warp = *running;
    Instruction* const code = kernel.code.data();
    const Instruction* const horizon = ready.empty() ? code + kernel.code.size() : ready.back().at;
    Instruction* in = group.at;
    while (in < horizon) {
      current = in;
      u32 lanes = group.lanes;
      if (in->guarded) lanes &= warp.lanes_where(in->guard) ^ (in->guard_negated ? kAllLanes : 0);
      if (in->flow == Flow::kNext) [[likely]] {
        warp.active = lanes;
        if (lanes) in->execute(warp, *in);
        in++->executed++;
      } else if (in->flow == Flow::kBranch) {
        in->executed++;
        if (branches_left-- == 0) fail(group.lanes, "does not end", CUDA_ERROR_LAUNCH_TIMEOUT);
        if (lanes && lanes != group.lanes) {
          set_aside({code + in->offset, lanes});
          return set_aside({in + 1, group.lanes & ~lanes});
        }
        in = lanes ? code + in->offset : in + 1;
      } else if (in->flow == Flow::kExit) {
        in++->executed++;
        if (!(group.lanes &= ~lanes)) return;
      } else {
        if (waiting.lanes && waiting.at != in) {
          fail(lanes, "waits here, but other lanes of its warp wait at " + line_of(waiting.at));
        }
        waiting = {in, waiting.lanes | lanes};
        return;
      }
    }
    set_aside({in, group.lanes});
  }
};

}  // namespace

int run(const Launch& launch) {
  std::vector<u32> sequence(launch.blocks);
  std::iota(sequence.begin(), sequence.end(), 0);
  std::shuffle(sequence.begin(), sequence.end(), launch.order);
  begin_launch(launch.kernel);
  Block block(launch);
  int result = CUDA_SUCCESS;
  for (u32 k = 0; k < launch.blocks && result == CUDA_SUCCESS; k++) result = block.run(sequence[k]);
  launch.counts.add_launch(launch.kernel, launch.blocks);
  return result;
}

}  // namespace sim
