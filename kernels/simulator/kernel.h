// A kernel as the parser leaves it, ready to be executed a warp at a time.
#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <string>
#include <vector>

namespace sim {

using u8 = uint8_t;
using u16 = uint16_t;
using u32 = uint32_t;
using u64 = uint64_t;
using i8 = int8_t;
using i16 = int16_t;
using i32 = int32_t;
using i64 = int64_t;

constexpr u32 kLanes = 32, kAllLanes = ~0u, kMaxThreads = 1024, kMaxOperands = 20;
constexpr size_t kDefaultShared = 48 << 10, kMaxShared = 64 << 10;
// Shared memory begins at kSharedStart in its own space, which generic addresses see at
// kSharedWindow.
constexpr u64 kSharedStart = 0x400, kSharedWindow = 1ull << 60;

struct Warp;
struct Instruction;

// What an instruction asks of the scheduler.
enum class Flow : u8 {
  kNext,
  kBranch,
  kExit,
  kWarpMeets,   // all lanes execute it together; see Form::has_mask
  kBlockMeets,  // a barrier
  kBlockVotes,  // a barrier that counts the threads whose last operand is true
};

enum class Space : u8 { kGeneric, kGlobal, kShared, kParameter };

// The kinds of access to memory. Volatile ones count as atomic, and ld.global.nc is a cached read.
enum Access : u8 { kRead, kWrite, kAtomicRead, kAtomicWrite, kCachedRead, kAccessKinds };

constexpr bool writes(Access access) { return access == kWrite || access == kAtomicWrite; }

// One spelling of an instruction, such as add.s32.
struct Form {
  // The operands as they are written, such as "w32|w1,r32,[a]". Each is a letter and its bits:
  //   w  a register that is written     r  a register or an integer    f  a register or a float
  //   W, R  the same, but the register may be wider     a  an address     l  a label
  std::string operands;
  void (*execute)(Warp&, const Instruction&) = nullptr;
  Flow flow = Flow::kNext;

  // Of an access to memory.
  Space space = Space::kGeneric;
  Access access = kRead;
  u8 bytes = 0, elements = 1;

  bool has_mask = true;  // where a warp meets, the last operand is the mask of members
};

// A warp keeps each register, constant and special register as a row of 32 cells. The cells are of
// 64 bits if the value is, and otherwise of 32. A predicate's cell is 0 or 1.
using Row = u32;  // an offset in bytes

struct Instruction {
  void (*execute)(Warp&, const Instruction&);
  u64 executed = 0;  // by how many warps
  Flow flow;
  bool guarded = false, guard_negated = false;
  u8 operands = 0;
  u32 wide = 0;  // bit k says that operand k has 64-bit cells
  Row guard = 0;
  i64 offset = 0;  // what an address adds to its row, or the index of a branch's target
  const Form* form;
  u32 line;
  Row operand[kMaxOperands];
};

// What a special register, such as %tid.x, is made from.
struct Position {
  u32 thread, threads, block, blocks;
};

struct Kernel {
  struct Constant {
    Row row;
    bool wide;
    u64 value;
  };
  struct Special {
    Row row;
    u32 (*value)(Position);
  };

  std::string name;
  u32 params = 0, max_threads = kMaxThreads;
  std::vector<Instruction> code;
  std::vector<Constant> constants;
  std::vector<Special> specials;
  size_t row_bytes = 0;  // of all rows of one warp
};

// Why some PTX cannot be loaded.
struct Rejection {
  u32 line;
  std::string why;
};

// Returns the kernels of a module by name, or throws a Rejection. A capability is like 75.
std::map<std::string, Kernel> parse_module(const char* ptx, u32 capability);

}  // namespace sim
