#include "memory.h"

#include <sys/mman.h>

#include <cstring>

#include "races.h"

namespace sim {
namespace {

constexpr int kReserve = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE;

size_t history_bytes(size_t bytes) { return (bytes / kLineBytes + 1) * sizeof(LineHistory); }

}  // namespace

Lot lots[kLots];
const u64 heap = u64(mmap(nullptr, (kLots * kLotBytes), PROT_NONE, kReserve, -1, 0));
alignas(256) char shared_memory[kMaxShared];

void fill_with_junk(void* memory, size_t bytes) {
  static u64 next = 1;
  u64 junk = next;
  char* const to = static_cast<char*>(memory);
  for (size_t at = 0; at + 8 <= bytes; at += 8) {
    junk += 0x9e3779b97f4a7c15;
    std::memcpy(to + at, &junk, 8);
  }
  next = junk + 0x9e3779b97f4a7c15;
  std::memcpy(to + bytes / 8 * 8, &next, bytes % 8);
}

u64 allocate(int device, size_t bytes) {
  static u64 next;  // lots are used in turn, so that a stale pointer stays invalid for long
  for (u64 tries = 0; tries < kLots && bytes < kLotBytes / 2; tries++) {
    const u64 lot = next++ % kLots;
    void* memory = reinterpret_cast<void*>(heap + lot * kLotBytes);
    if (lots[lot].bytes != 0) continue;
    if (mprotect(memory, bytes, PROT_READ | PROT_WRITE) != 0) return 0;
    void* history = mmap(nullptr, history_bytes(bytes), PROT_READ | PROT_WRITE, kReserve, -1, 0);
    if (history == MAP_FAILED) return 0;
    lots[lot] = {bytes, device, static_cast<LineHistory*>(history)};
    fill_with_junk(memory, bytes);
    return u64(memory);
  }
  return 0;
}

bool deallocate(int device, u64 address) {
  if (!allocated(device, address, 1) || (address - heap) % kLotBytes != 0) return false;
  Lot& lot = lots[(address - heap) / kLotBytes];
  mmap(reinterpret_cast<void*>(address), lot.bytes, PROT_NONE, kReserve | MAP_FIXED, -1, 0);
  munmap(lot.history, history_bytes(lot.bytes));
  lot.bytes = 0;
  return true;
}

void deallocate_all(int device) {
  for (u64 lot = 0; lot < kLots; lot++) deallocate(device, heap + lot * kLotBytes);
}

size_t bytes_in_use(int device) {
  size_t sum = 0;
  for (const Lot& lot : lots) sum += lot.device == device ? lot.bytes : 0;
  return sum;
}

}  // namespace sim
