// The loop of the kernels in which a whole block computes each step. Its first warps carry out one
// command each, and the states pass between them and the block through shared memory.
#pragma once

#include "run.cuh"

// One command's part of shared memory.
struct SharedRun {
  u64* base;
  u32 words;

  static DEVICE u32 size(const Model& model) { return (3 * model.words + 2) & ~1u; }
  DEVICE SharedRun(const Model& model, u32 index)
      : base(shared_memory<u64>() + index * size(model)), words(model.words) {}

  // Where to add the fields of the state now, or null.
  DEVICE NeuronSums*& sums() const { return *reinterpret_cast<NeuronSums**>(base); }
  DEVICE u64* now() const { return base + 1; }
  DEVICE u64* next() const { return now() + words; }
  DEVICE u64* other() const { return next() + words; }

  // The same states, by groups of 32 neurons.
  DEVICE u32 now_group(u32 g) const { return reinterpret_cast<u32*>(now())[g]; }
  DEVICE u32& next_group(u32 g) const { return reinterpret_cast<u32*>(next())[g]; }
  DEVICE bool fires(u32 i) const { return now_group(i / 32) >> i % 32 & 1; }

  // A warp sets the next state of its neurons, of which this lane's is i.
  DEVICE void decide(u32 i, bool fire) const {
    const u32 bits = votes(fire);
    if (lane() == 0) next_group(i / 32) = bits;
  }
};

// The shared memory that follows a number of shared runs, aligned to 16 bytes.
template <class T>
DEVICE T* after_shared_runs(const Model& model, u32 runs) {
  return reinterpret_cast<T*>(SharedRun(model, runs).base);
}

// Carries out count commands from first on. All threads call step(), which must fill each shared
// run's next state from its state now. A barrier comes before and after every call.
template <Ending kEnding = kRepeat, class Step>
DEVICE void follow_together(const Launch& launch, u64 first, u32 count, Step step) {
  const u32 own = warp();
  const bool has_run = own < count;
  const SharedRun shared(launch.model, has_run ? own : 0);
  Run<ManyWords, kEnding> run(launch, launch.command(first + (has_run ? own : 0)), shared.now(),
                              shared.other());
  if (has_run) run.begin(launch.budget);
  for (;;) {
    if (has_run && lane() == 0) shared.sums() = run.active() ? run.sums() : nullptr;
    if (!__syncthreads_or(run.active())) break;
    step();
    __syncthreads();
    if (run.active()) run.accept(shared.next());
  }
  if (has_run) run.save();
}
