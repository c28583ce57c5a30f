// Finds races, whichever order the threads happened to run in: between the threads of a block in
// shared memory, and between the blocks of a launch in global memory. Two accesses to a byte race
// if one writes, they are not both atomic, and no barrier lies between them.
#pragma once

#include "kernel.h"

namespace sim {

constexpr u64 kLineBytes = 64;

// What the blocks of a launch did to a line of global memory, as masks of its bytes.
struct LineHistory {
  u64 block;                    // the serial number of the latest block to touch it
  u64 touched[kAccessKinds];    // by that block, in each way
  u64 forbidden[kAccessKinds];  // to each kind of access, by what earlier blocks did
};

void begin_launch(const Kernel& kernel);
void begin_block();

// Record a barrier: accesses before it cannot race with accesses after it.
void order_block();
void order_warp(u32 warp);

// These record an access that is within bounds. They return null, or the end of a sentence that
// describes a race. `several` says that other lanes of the warp make the same access.
const char* note_shared(u64 offset, u32 bytes, Access access, u32 thread, bool several);
const char* note_global(u64 address, u32 bytes, Access access);

}  // namespace sim
