// What an executing instruction sees.
#pragma once

#include <bit>
#include <random>
#include <type_traits>

#include "counts.h"
#include "kernel.h"

namespace sim {

struct Launch {
  Kernel& kernel;
  int device;
  u32 blocks, threads;
  size_t shared_bytes;
  const u64* args;
  Counts& counts;
  std::mt19937& order;  // shuffles the blocks, warps and lanes
  u32 split_one_in;     // how rarely a warp's lanes go on apart after they met; 0 for never
  u64 max_branches;     // that a block may take
};

// Runs a launch to its end, and returns the driver's error code. A fault is explained on stderr.
int run(const Launch& launch);

// An instruction throws this to end the launch.
struct Fault {
  int code;
  u32 lane;
  std::string why;
};

template <class T>
using Cell = std::conditional_t<sizeof(T) == 8, u64, u32>;

struct Warp {
  char* rows;
  u32 active;  // the lanes that execute the instruction
  u32 index;   // in the block
  u32 votes;   // of the whole block, at a barrier that counts them
  const Launch* launch;

  template <class T>
  Cell<T>* row(Row offset) const {
    return static_cast<Cell<T>*>(__builtin_assume_aligned(rows + offset, 64));
  }

  // The lanes in which a predicate is true.
  u32 lanes_where(Row predicate) const {
    const u32* cells = row<u32>(predicate);
    u32 lanes = 0;
    for (u32 lane = 0; lane < kLanes; lane++) lanes |= (cells[lane] & 1) << lane;
    return lanes;
  }

  // Sets the active lanes of a row to value(lane), which is called for the other lanes as well.
  // It may read the same lane of that row, but no other.
  template <class T>
  __attribute__((always_inline)) void write(Row offset, auto value) const {
    alignas(64) Cell<T> spare[kLanes];
    Cell<T>* const cells = active == kAllLanes ? row<T>(offset) : spare;
#pragma GCC ivdep
    for (size_t lane = 0; lane < kLanes; lane++) cells[lane] = value(lane);
    if (cells == spare) copy_active(row<T>(offset), spare);
  }

 private:
  template <class C>
  __attribute__((noinline)) void copy_active(C* __restrict to, const C* __restrict from) const {
    const C lanes = active;
    for (C lane = 0; lane < kLanes; lane++) {
      const C taken = -(lanes >> lane & 1);
      to[lane] = (from[lane] & taken) | (to[lane] & ~taken);
    }
  }
};

inline void each_lane(u32 lanes, auto visit) {
  for (; lanes; lanes &= lanes - 1) visit(u32(std::countr_zero(lanes)));
}

}  // namespace sim
