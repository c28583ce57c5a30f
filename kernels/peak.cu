// Kernels that do nothing but one kind of work, from which gpusim bench finds a device's limits.
// Each thread stores a sum that depends on all its work, so that none of it can be left out.
#include "philox.cuh"

struct alignas(16) Line {
  u32 word[4];
};

#define PEAK(name)                                                                     \
  KERNEL(name, 256, 4, u64 rounds, const Line* __restrict__ buffer, u64 buffer_rounds, \
         u32* __restrict__ sums)

DEVICE u32 peak_thread() { return blockIdx.x * blockDim.x + threadIdx.x; }

// A round is 128 multiply-adds, in eight independent chains.
PEAK(peak_multiply_adds) {
  i32 sum[8];
#pragma unroll
  for (int k = 0; k < 8; k++) sum[k] = k;
  for (u32 left = u32(rounds); left > 0; left--) {
#pragma unroll
    for (int k = 0; k < 64; k++) sum[k % 8] = dot_low(sum[k % 8], peak_thread(), sum[k % 8]);
  }
  u32 total = 0;
#pragma unroll
  for (int k = 0; k < 8; k++) total += sum[k];
  sums[peak_thread()] = total;
}

// A round is one block of Philox, which gives eight draws.
PEAK(peak_draws) {
  Model model{};
  model.seed = rounds;
  u32 total = 0;
  for (u32 left = u32(rounds); left > 0; left--) {
    const Draws d = philox(model, kFirst, 0, peak_thread(), left);
    total += d.word[0] ^ d.word[1] ^ d.word[2] ^ d.word[3];
  }
  sums[peak_thread()] = total;
}

// A round is four coalesced reads of 16 bytes. A block's part of the buffer lasts buffer_rounds.
PEAK(peak_reads) {
  const Line* lines = buffer + blockIdx.x * buffer_rounds * 4 * blockDim.x + threadIdx.x;
  u32 total = 0;
  for (u32 left = u32(rounds), place = 0; left > 0; left--) {
#pragma unroll
    for (u32 k = 0; k < 4; k++) {
      const Line line = lines[(4 * place + k) * blockDim.x];
      total += line.word[0] ^ line.word[1] ^ line.word[2] ^ line.word[3];
    }
    if (++place == buffer_rounds) place = 0;
  }
  sums[peak_thread()] = total;
}
