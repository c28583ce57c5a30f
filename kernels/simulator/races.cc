#include "races.h"

#include <algorithm>
#include <bit>

#include "memory.h"

namespace sim {
namespace {

// Bit b of entry a says that accesses of the kinds a and b can race.
constexpr u32 kWrites = 1 << kWrite | 1 << kAtomicWrite;
constexpr u32 kConflicts[kAccessKinds] = {
    kWrites,                                      // kRead
    (1 << kAccessKinds) - 1,                      // kWrite
    1 << kWrite,                                  // kAtomicRead
    1 << kRead | 1 << kWrite | 1 << kCachedRead,  // kAtomicWrite
    kWrites,                                      // kCachedRead
};

// The latest access of one kind to a unit of shared memory.
struct Latest {
  u64 time : 48;
  u64 thread : 14;
  u64 other_lanes : 1;  // others in the warp did likewise since its last barrier
  u64 other_warps : 1;  // other warps did likewise since the block's last barrier
};

Latest shared_history[kMaxShared][kCachedRead];
u32 unit_shift;  // a unit is the kernel's narrowest store, so no store covers only part of one
u32 kinds_used;  // in shared memory, by this kernel
u64 ticks, block_time, warp_time[kMaxThreads / kLanes];  // the times of the latest barriers

u64 current_block, first_block;  // serial numbers; the second is that of the launch's first

bool unordered(Latest earlier, u32 thread, bool several) {
  if (earlier.time < block_time) return false;
  if (earlier.other_warps || earlier.thread / kLanes != thread / kLanes) return true;
  return earlier.time >= warp_time[thread / kLanes] &&
         (several || earlier.other_lanes || earlier.thread != thread);
}

// Turns what the latest block did to a line into limits on the current one.
__attribute__((noinline)) void take_over(LineHistory& line) {
  if (line.block < first_block) line = {};
  line.block = current_block;
#pragma GCC unroll 8
  for (u32 earlier = 0; earlier < kAccessKinds; earlier++) {
#pragma GCC unroll 8
    for (u32 kind = 0; kind < kAccessKinds; kind++) {
      if (kConflicts[earlier] >> kind & 1) line.forbidden[kind] |= line.touched[earlier];
    }
    line.touched[earlier] = 0;
  }
}

const char* note_line(LineHistory& line, u64 bytes, Access access) {
  if (line.block != current_block) take_over(line);
  if (line.forbidden[access] & bytes) return "races with another block of the launch";
  // The cache behind ld.global.nc does not see a launch's writes, even after a barrier.
  const u64 stale = access == kCachedRead ? line.touched[kWrite] | line.touched[kAtomicWrite]
                    : writes(access)      ? line.touched[kCachedRead]
                                          : 0;
  if (stale & bytes) return "races: the launch both writes it and reads it with ld.global.nc";
  line.touched[access] |= bytes;
  return nullptr;
}

}  // namespace

void begin_launch(const Kernel& kernel) {
  first_block = current_block + 1;
  u32 unit = 8;
  kinds_used = 0;
  for (const Instruction& in : kernel.code) {
    const Form& form = *in.form;
    if (!form.bytes || (form.space != Space::kShared && form.space != Space::kGeneric)) continue;
    kinds_used |= 1 << form.access;
    if (writes(form.access)) unit = std::min<u32>(unit, form.bytes * form.elements);
  }
  unit_shift = std::countr_zero(unit);
}

void begin_block() {
  current_block++;
  order_block();
}

void order_block() { block_time = ++ticks; }
void order_warp(u32 warp) { warp_time[warp] = ++ticks; }

const char* note_shared(u64 offset, u32 bytes, Access access, u32 thread, bool several) {
  constexpr const char* kRace = "races with another thread: a barrier is missing";
  if (several && access == kWrite) return kRace;
  for (u64 unit = offset >> unit_shift; unit << unit_shift < offset + bytes; unit++) {
    Latest* const history = shared_history[unit];
    for (u32 kinds = kConflicts[access] & kinds_used; kinds; kinds &= kinds - 1) {
      if (unordered(history[std::countr_zero(kinds)], thread, several)) return kRace;
    }
    const Latest last = history[access];
    const bool others = unordered(last, thread, several);
    history[access] = {ticks, thread, several || others,
                       others && (last.other_warps || last.thread / kLanes != thread / kLanes)};
  }
  return nullptr;
}

const char* note_global(u64 address, u32 bytes, Access access) {
  LineHistory* const lines = lots[(address - heap) / kLotBytes].history;
  const u64 begin = (address - heap) % kLotBytes, end = begin + bytes;
  for (u64 at = begin, next; at < end; at = next) {
    next = std::min(end, (at / kLineBytes + 1) * kLineBytes);
    const u64 mask = ~0ull >> (kLineBytes - (next - at)) << at % kLineBytes;
    if (const char* race = note_line(lines[at / kLineBytes], mask, access)) return race;
  }
  return nullptr;
}

}  // namespace sim
