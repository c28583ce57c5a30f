// The product of tile.cuh on tensor cores, which need sm_75. With W = 256·high + low it is two
// products of bytes, whose 32-bit sums are exact. A warp takes 32 rows at a time.
//
// split_bytes rewrites each square of 16 × 16 couplings in place. The 32 bytes that were its rth
// column then hold its rth row: the low bytes, and after them the high ones. No code here depends
// on which lane holds which element of a fragment.
#include "tile.cuh"

using Byte = unsigned char;

// A lane's fragment of 16 × 16 bytes, and of as many sums.
struct Bytes {
  u32 word[2];
};
struct Sums {
  u32 word[8];
};

// Adds the product of 16 rows of couplings in global memory with 16 states in shared memory.
#define MULTIPLY_ADD(name, type)                                                              \
  DEVICE void name(Sums& sums, const Byte* rows, u32 stride, const Bytes& states) {           \
    u32* const d = sums.word;                                                                 \
    Bytes a;                                                                                  \
    asm volatile("wmma.load.a.sync.aligned.row.m16n16k16.global." type " {%0, %1}, [%2], %3;" \
                 : "=r"(a.word[0]), "=r"(a.word[1])                                           \
                 : "l"(__cvta_generic_to_global(rows)), "r"(stride)                           \
                 : "memory");                                                                 \
    asm volatile("wmma.mma.sync.aligned.row.col.m16n16k16.s32." type "." type                 \
                 ".s32 "                                                                      \
                 "{%0, %1, %2, %3, %4, %5, %6, %7}, {%8, %9}, {%10, %11}, "                   \
                 "{%0, %1, %2, %3, %4, %5, %6, %7};"                                          \
                 : "+r"(d[0]), "+r"(d[1]), "+r"(d[2]), "+r"(d[3]), "+r"(d[4]), "+r"(d[5]),    \
                   "+r"(d[6]), "+r"(d[7])                                                     \
                 : "r"(a.word[0]), "r"(a.word[1]), "r"(states.word[0]), "r"(states.word[1])); \
  }
MULTIPLY_ADD(add_low, "u8")
MULTIPLY_ADD(add_high, "s8")

// Both factors of a product must be loaded with one type.
#define LOAD_STATES(name, type)                                                               \
  DEVICE Bytes name(const Byte* states, u32 stride) {                                         \
    Bytes b;                                                                                  \
    asm volatile("wmma.load.b.sync.aligned.col.m16n16k16.shared." type " {%0, %1}, [%2], %3;" \
                 : "=r"(b.word[0]), "=r"(b.word[1])                                           \
                 : "r"(u32(__cvta_generic_to_shared(states))), "r"(stride)                    \
                 : "memory");                                                                 \
    return b;                                                                                 \
  }
LOAD_STATES(unsigned_states, "u8")
LOAD_STATES(signed_states, "s8")

// In shared memory. The padding spreads the states over the banks.
struct Room {
  static constexpr u32 kStateBytes = kStage + 16;
  alignas(32) u32 states[kTile][kStateBytes / 4];
  i32 sums[kThreads / 32][kTile][32];  // by warp, state and row
};

DEVICE Room& aligned_room(void* after) {
  return *reinterpret_cast<Room*>(static_cast<Byte*>(after) +
                                  (0 - u32(__cvta_generic_to_shared(after))) % 32);
}

// One warp's Σ_j W_ij b_js, for the 32 rows from top on.
class Product {
 public:
  // Adds the columns from left on, whose states are staged.
  DEVICE void add(const Network<i16>& net, u32 top, u32 left, u32 columns, const Room& room) {
#pragma unroll 1
    for (u32 pair = 0; pair < columns; pair += 32) {
#pragma unroll
      for (u32 square = 0; square < 2; square++) {
        const u32 k = pair + 16 * square;
        const Byte* const states = reinterpret_cast<const Byte*>(room.states) + k;
        const Bytes for_low = unsigned_states(states, Room::kStateBytes);
        const Bytes for_high = signed_states(states, Room::kStateBytes);
#pragma unroll
        for (u32 half = 0; half < 2; half++) {
          const Byte* const rows = reinterpret_cast<Byte*>(net.column(left + k) + top + 16 * half);
          add_low(low[half], rows, 2 * net.stride, for_low);
          add_high(high[half], rows + 16, 2 * net.stride, for_high);
        }
      }
    }
  }

  DEVICE void store(i32 (&to)[kTile][32]) const {
    __syncwarp();  // the last sums have been read
#pragma unroll
    for (u32 half = 0; half < 2; half++) {
      u32 d[8];
#pragma unroll
      for (u32 k = 0; k < 8; k++) d[k] = 256 * high[half].word[k] + low[half].word[k];
      asm volatile(
          "wmma.store.d.sync.aligned.col.m16n16k16.shared.s32 [%0], "
          "{%1, %2, %3, %4, %5, %6, %7, %8}, %9;" ::"r"(
              u32(__cvta_generic_to_shared(to[0] + 16 * half))),
          "r"(d[0]), "r"(d[1]), "r"(d[2]), "r"(d[3]), "r"(d[4]), "r"(d[5]), "r"(d[6]), "r"(d[7]),
          "r"(32)
          : "memory");
    }
    __syncwarp();  // these are complete
  }

 private:
  Sums low[2] = {}, high[2] = {};
};

template <Ending kEnding>
DEVICE void follow(const Launch& launch) {
  const Tile<i16, kEnding> tile(launch);
  const Network<i16>& net = tile.net;
  Room& room = aligned_room(tile.template room<Byte>());
  const u32 own = warp();
  tile.follow([&] {
    for (u32 top = 32 * own; top - 32 * own < net.stride; top += kThreads) {
      Product product;
      for (u32 left = 0; left < net.stride; left += kStage) {
        const u32 columns = lesser(kStage, net.stride - left);
        tile.stage(left, columns, [&](u32 s, u32 q, u32 bytes) { room.states[s][q] = bytes; });
        if (top < net.stride) product.add(net, top, left, columns, room);
      }
      if (top >= net.stride) continue;
      product.store(room.sums[own]);
      const u32 i = top + lane();
      const i32 cut = net.cut(i);
#pragma unroll 1
      for (u32 s = 0; s < tile.runs; s++) tile.decide(s, i, room.sums[own][s][lane()] - cut);
    }
  });
}

STEPPER(tensor_parallel, kThreads, 1, follow<kRepeat>)
COURSE_STEPPER(tensor_parallel_course, kThreads, 1, follow<kFixedSteps>)

// A warp splits the two squares with the 32 rows from top on, a row to a lane.
DEVICE void split(const Network<i16>& net, u32 top, u32 left) {
  u32 low[4] = {}, high[4] = {};
#pragma unroll
  for (u32 k = 0; k < 16; k++) {
    const u32 w = u16(net.column(left + k)[top + lane()]);
    low[k / 4] |= (w & 0xff) << k % 4 * 8;
    high[k / 4] |= w >> 8 << k % 4 * 8;
  }
  __syncwarp();  // the squares have been read
  uint4* const row =
      reinterpret_cast<uint4*>(net.column(left + lane() % 16) + top + lane() / 16 * 16);
  row[0] = {low[0], low[1], low[2], low[3]};
  row[1] = {high[0], high[1], high[2], high[3]};
}

KERNEL(split_bytes, 128, 4, const Model* __restrict__ model, u64, const Request* requests,
       u64 count, u64* networks) {
  const u32 stride = model->stride, down = stride / 32, each = down * (stride / 16);
  const u64 index = thread_in_grid() / 32 / each;
  const u32 own = thread_in_grid() / 32 % each;
  if (index < count)
    split({networks + requests[index].network, stride}, own % down * 32, own / down * 16);
}

// One warp multiplies a network of 32 neurons with 16 states of 32 bytes, as the kernels above do.
KERNEL(check_product, 32, 1, u64* network, const u32* states, i32* sums) {
  const Network<i16> net{network, 32};
  Room& room = aligned_room(shared_memory<Byte>());
#pragma unroll 1
  for (u32 left = 0; left < 32; left += 16) split(net, 0, left);
#pragma unroll 1
  for (u32 k = lane(); k < kTile * 8; k += 32) room.states[k / 8][k % 8] = states[k];
  __syncthreads();  // the bytes and the states are complete
  Product product;
  product.add(net, 0, 0, 32, room);
  product.store(room.sums[0]);
#pragma unroll 1
  for (u32 s = 0; s < kTile; s++) sums[32 * s + lane()] = room.sums[0][s][lane()];
}
