// The loop of the kernels in which a whole block computes each step. Its first warps carry out one
// command each, and the states pass between them and the block through shared memory.
#pragma once

#include "course.cuh"
#include "noise.cuh"
#include "run.cuh"

// What one command shares with its block. It is in shared memory, unless it is given a place.
struct SharedRun {
  u64* base;
  u32 words;

  static DEVICE u32 size(const Model& model) { return (3 * model.words + 4) & ~1u; }
  DEVICE SharedRun(const Model& model, u32 index)
      : base(shared_memory<u64>() + index * size(model)), words(model.words) {}
  DEVICE SharedRun(u64* place, const Model& model) : base(place), words(model.words) {}

  // Where to add the fields of the state now, or null.
  DEVICE NeuronSums*& sums() const { return *reinterpret_cast<NeuronSums**>(base); }
  // A run of a fixed number of steps has totals in their place, and may have noise.
  DEVICE u64*& totals() const { return *reinterpret_cast<u64**>(base); }
  DEVICE StepStream& noise() const { return *reinterpret_cast<StepStream*>(base + 1); }
  DEVICE u64* now() const { return base + 3; }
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

// Takes the fields of a shared run's state now, if its sums() are not null. All lanes of a warp
// finish together.
template <Ending kEnding>
struct FieldCounter {
  const Model& model;
  const SharedRun& shared;
  Totals totals;

  // Neuron i has Σ_j J_ij s_j = field, with which an update without noise would make it fire or
  // not.
  DEVICE void add(u32 i, i64 field, bool next) {
    if constexpr (kEnding == kFixedSteps) {
      totals.add(model, i, field, shared.fires(i), next);
    } else if (i < model.n) {
      shared.sums()[i].now.add(model, shared.fires(i), field);
      shared.sums()[i].next.add(model, next, field);
    }
  }

  template <class Weight>
  DEVICE void add(const Network<Weight>& net, u32 i, i64 margin) {
    add(i, field_of(model, net, i, shared.fires(i), margin), margin >= 0);
  }

  DEVICE void finish() {
    if constexpr (kEnding == kFixedSteps) totals.add_to(shared.totals());
  }
};

// Neuron i's margin with this step's noise, which is likewise at least 0 if it is to fire. It holds
// until the neuron has had its turn.
template <Ending kEnding, class Weight, class Sum>
DEVICE auto with_noise(const Model& model, const SharedRun& shared, const Network<Weight>& net,
                       u32 i, Sum margin) {
  if constexpr (kEnding == kFixedSteps) {
    if (!model.schedule.noise) return i64(margin);
    const i64 excess =
        noise_bar(model, shared.noise(), i) - field_of(model, net, i, shared.fires(i), 0);
    return i64(margin) - floor_quotient(excess, model.fire - model.rest) - 1;
  } else {
    return margin;
  }
}

// The shared memory that follows a number of shared runs, aligned to 16 bytes.
template <class T>
DEVICE T* after_shared_runs(const Model& model, u32 runs) {
  return reinterpret_cast<T*>(SharedRun(model, runs).base);
}

// Updates that never have a temperature need no code for it.
enum Heat { kMayBeNoisy, kCold };

// A warp tells the block what the next step of its run needs.
template <Heat, Ending kEnding>
DEVICE void announce(Run<ManyWords, kEnding>& run, const Model&, const SharedRun& shared) {
  if (lane() == 0) shared.sums() = run.active() ? run.sums() : nullptr;
}

template <Heat kHeat>
DEVICE void announce(Course& course, const Model& model, const SharedRun& shared) {
  course.go_on();
  if (lane() > 0) return;
  shared.totals() = course.active() ? course.totals() : nullptr;
  if (kHeat == kMayBeNoisy && model.schedule.noise) shared.noise() = course.noise();
}

template <Ending kEnding>
struct RunOf {
  using Type = Run<ManyWords, kEnding>;
};
template <>
struct RunOf<kFixedSteps> {
  using Type = Course;
};

// Carries out a command in each warp that has one. All threads call step(), which must fill each
// shared run's next state from its state now. A barrier comes before and after every call.
template <Ending kEnding, Heat kHeat = kMayBeNoisy, class Step>
DEVICE void follow_together(const Launch& launch, bool has_run, Command& command,
                            const SharedRun& shared, Step step) {
  typename RunOf<kEnding>::Type run(launch, command, shared.now(), shared.other());
  if (has_run) run.begin(launch.budget);
  for (;;) {
    if (has_run) announce<kHeat>(run, launch.model, shared);
    if (!__syncthreads_or(run.active())) break;
    step();
    __syncthreads();
    if (run.active()) run.accept(shared.next());
  }
  if (has_run) run.save();
}

// The same for count commands from first on, whose shared runs begin the shared memory.
template <Ending kEnding = kRepeat, Heat kHeat = kMayBeNoisy, class Step>
DEVICE void follow_together(const Launch& launch, u64 first, u32 count, Step step) {
  const u32 own = warp(), index = own < count ? own : 0;
  follow_together<kEnding, kHeat>(launch, own < count, launch.command(first + index),
                                  SharedRun(launch.model, index), step);
}
