// What every kernel starts from. The kernels include no system header, so that NVRTC and nvcc
// compile the same text.
#pragma once

using i16 = short;
using i32 = int;
using i64 = long long;
using u16 = unsigned short;
using u32 = unsigned;
using u64 = unsigned long long;

// KERNEL(name, threads, blocks, parameters...) { body } defines an entry point for blocks of at
// most that many threads, of which that many must fit a multiprocessor's registers. Every parameter
// is a pointer or a 64-bit integer, because the host passes eight bytes for each.
#define KERNEL(name, threads, blocks, ...) \
  extern "C" __global__ void __launch_bounds__(threads, blocks) name(__VA_ARGS__)

#define DEVICE __device__ __forceinline__

// The block's shared memory, whose size the launch gives. Kernels declare no __shared__
// variables of their own, which the simulated device would reject.
template <class T>
DEVICE T* shared_memory() {
  extern __shared__ __align__(16) unsigned char shared_bytes[];
  return reinterpret_cast<T*>(shared_bytes);
}

// sum + pair.low * bytes[0] + pair.high * bytes[1], on signed 16-bit halves and signed bytes.
DEVICE i32 dot_low(u32 pair, u32 bytes, i32 sum) {
  asm("dp2a.lo.s32.s32 %0, %1, %2, %0;" : "+r"(sum) : "r"(pair), "r"(bytes));
  return sum;
}

// The same with bytes[2] and bytes[3].
DEVICE i32 dot_high(u32 pair, u32 bytes, i32 sum) {
  asm("dp2a.hi.s32.s32 %0, %1, %2, %0;" : "+r"(sum) : "r"(pair), "r"(bytes));
  return sum;
}

// Every warp operation names all 32 lanes, and every block is a whole number of warps.
constexpr u32 kAllLanes = 0xffffffffu;

DEVICE u64 thread_in_grid() { return u64(blockIdx.x) * blockDim.x + threadIdx.x; }
DEVICE u32 lane() { return threadIdx.x % 32; }
// The shuffle tells the compiler that a branch on the result keeps the warp together.
DEVICE u32 warp() { return __shfl_sync(kAllLanes, threadIdx.x / 32, 0); }
DEVICE u32 votes(bool vote) { return __ballot_sync(kAllLanes, vote); }

template <class T>
DEVICE T lesser(T a, T b) {
  return a < b ? a : b;
}

template <class T>
DEVICE T greater(T a, T b) {
  return a < b ? b : a;
}

// ⌊a/b⌋ for b > 0. The two values of most neurons differ by 1 or 2, which needs no division.
DEVICE i64 floor_quotient(i64 a, i64 b) {
  if (b <= 2) return a >> (b - 1);
  return a / b - (a % b < 0);
}

// The least x in the warp, in every lane.
template <class T>
DEVICE T warp_least(T x) {
#pragma unroll
  for (int d = 16; d > 0; d /= 2) x = lesser(x, __shfl_xor_sync(kAllLanes, x, d));
  return x;
}

// The sum of x over the warp, in every lane.
template <class T>
DEVICE T warp_sum(T x) {
#pragma unroll
  for (int distance = 16; distance > 0; distance /= 2) x += __shfl_xor_sync(kAllLanes, x, distance);
  return x;
}
