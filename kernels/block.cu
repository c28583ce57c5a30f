// 64 < N ≤ 256: a block for each run, and a thread for each neuron.
#include "block_loop.cuh"
#include "row.cuh"
#include "sweep.cuh"

// Each thread keeps its row in registers.
template <int kGroups>
DEVICE void follow_parallel(const Launch& launch) {
  const Network<i16> net = launch.network<i16>(launch.command(blockIdx.x));
  const SharedRun shared(launch.model, 0);
  const u32 i = threadIdx.x;
  Row<kGroups> row;
  row.load(net, i);
  follow_together(launch, blockIdx.x, 1, [&] {
    const i32 margin = row.margin([&](int g) { return shared.now_group(g); });
    shared.decide(i, margin >= 0);
    if (shared.sums()) add_fields(shared.sums(), launch.model, net, i, shared.fires(i), margin);
  });
}

// Each thread keeps its margin in a register. The warps sweep their neurons in turn, and the
// others then add the columns of those that flipped.
DEVICE void follow_sequential(const Launch& launch) {
  const Network<i16> net = launch.network<i16>(launch.command(blockIdx.x));
  const SharedRun shared(launch.model, 0);
  const u32 i = threadIdx.x, groups = net.stride / 32, own = warp();
  u32* const basis =
      after_shared_runs<u32>(launch.model, 1);  // the state to which the margins belong
  if (i < groups) basis[i] = 0;
  i32 margin = -net.cut(i);
  const auto flips_in = [&](u32 g) {
    return [&, g](u32 k, i32 sign) { margin += sign * net.at(i, 32 * g + k); };
  };
  follow_together(launch, blockIdx.x, 1, [&] {
#pragma unroll 1
    for (u32 g = 0; g < groups; g++) each_flip(basis[g], shared.now_group(g), flips_in(g));
    if (shared.sums()) add_fields(shared.sums(), launch.model, net, i, shared.fires(i), margin);
#pragma unroll 1
    for (u32 g = 0; g < groups; g++) {
      if (own == g) {
        const u32 bits = sweep(margin, shared.now_group(g), flips_in(g));
        if (lane() == 0) shared.next_group(g) = bits;
      }
      __syncthreads();
      if (own != g) each_flip(shared.now_group(g), shared.next_group(g), flips_in(g));
    }
    if (i < groups) basis[i] = shared.next_group(i);
  });
}

STEPPER(block_parallel_128, 128, 3, follow_parallel<4>)
STEPPER(block_parallel_192, 192, 2, follow_parallel<6>)
STEPPER(block_parallel_256, 256, 1, follow_parallel<8>)
STEPPER(block_sequential, 256, 2, follow_sequential)
