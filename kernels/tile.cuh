// One matrix, many starts, parallel updates: the product of W with a tile of 16 states,
//
//   margin_is = Σ_j W_ij b_js − cut_i.
//
// A block takes a tile, so each coupling is loaded once for 16 runs. Their states are in their
// scratch, which sets no limit on N, and pass through shared memory a stage at a time.
#pragma once

#include "block_loop.cuh"

constexpr u32 kTile = 16, kThreads = 32 * kTile;
constexpr u32 kStage = 512;  // columns

template <class Weight, Ending kEnding>
class Tile {
 public:
  const Launch& launch;
  const Model& model;
  const u64 first;
  const u32 runs;
  const Network<Weight> net;

  DEVICE Tile(const Launch& launch)
      : launch(launch),
        model(launch.model),
        first(launch.tiles[blockIdx.x]),
        runs(launch.tiles[blockIdx.x + 1] - first),
        net(launch.network<Weight>(launch.command(first))) {}

  // The shared memory that is the kernel's own.
  template <class T>
  static DEVICE T* room() {
    return reinterpret_cast<T*>(shared_memory<u64*>() + kTile);
  }

  template <class Step>
  DEVICE void follow(Step step) const {
    const u32 own = warp();
    Command& command = launch.command(first + (own < runs ? own : 0));
    const SharedRun shared(launch.spare_scratch(command), model);
    if (lane() == 0) shared_memory<u64*>()[own] = shared.base;
    follow_together<kEnding>(launch, own < runs, command, shared, step);
  }

  // Gives put(s, q, bytes) the qth four neurons from column left on of each state s, a byte to a
  // neuron. Where the tile has no run, it repeats the first.
  template <class Put>
  DEVICE void stage(u32 left, u32 columns, Put put) const {
    const u32 s = warp();
    __syncthreads();  // the last stage has been read
#pragma unroll 1
    for (u32 q = lane(); q < columns / 4; q += 32) {
      put(s, q, (run(s).now_group(left / 32 + q / 8) >> q % 8 * 4 & 15) * 0x00204081 & 0x01010101);
    }
    __syncthreads();  // this one is complete
  }

  // A warp has the margins of its neurons in state s, of which this lane's is i.
  DEVICE void decide(u32 s, u32 i, Margin<Weight> margin) const {
    const SharedRun shared = run(s);
    shared.decide(i, with_noise<kEnding>(model, shared, net, i, margin) >= 0);
    if (!shared.sums()) return;
    FieldCounter<kEnding> counter{model, shared};
    counter.add(net, i, margin);
    counter.finish();
  }

 private:
  DEVICE SharedRun run(u32 s) const { return {shared_memory<u64*>()[s], model}; }
};
