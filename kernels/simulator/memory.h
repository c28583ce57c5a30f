// Device memory and shared memory.
#pragma once

#include "kernel.h"

namespace sim {

// Each allocation has a wide lot of address space to itself, so a shift finds its bounds.
constexpr u64 kLots = 128, kLotBytes = 1ull << 35;

struct Lot {
  size_t bytes;
  int device;
  struct LineHistory* history;  // see races.h
};

extern Lot lots[kLots];
extern const u64 heap;
// The blocks run one after another, so they can all use the same.
extern char shared_memory[kMaxShared];

// Returns device memory full of junk, or 0 if there is no room.
u64 allocate(int device, size_t bytes);
// Frees an allocation, and reports whether `address` was the start of one on that device.
bool deallocate(int device, u64 address);
void deallocate_all(int device);
size_t bytes_in_use(int device);
void fill_with_junk(void* memory, size_t bytes);

// Reports whether a range lies inside one allocation of that device.
inline bool allocated(int device, u64 address, size_t bytes) {
  const u64 lot = (address - heap) / kLotBytes;
  return lot < kLots && lots[lot].device == device &&
         (address - heap) % kLotBytes + bytes <= lots[lot].bytes;
}

}  // namespace sim
