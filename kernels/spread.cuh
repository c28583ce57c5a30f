// One run on all multiprocessors. The device keeps the fields h_i = Σ_j J_ij s_j of a state, in 64
// bits, and the host lists the neurons that change:
//
//   h_i += scale · Σ_{j listed} ±J_ij
//
// Each way of holding couplings gives a kernel that does this, and one that calls settle. The
// host's side is gpu/fields.go.
#pragma once

#include "noise.cuh"
#include "ranks.cuh"

// The neurons whose columns are to be added: 2j to add column j, and 2j + 1 to subtract it.
struct Flips {
  u32 count, entries[1];

  static DEVICE u32 neuron(u32 entry) { return entry / 2; }
  static DEVICE i32 signed_as(u32 entry, i32 value) { return entry % 2 ? -value : value; }
};

// A network, and the fields of one of its states.
struct Spread {
  const Model& model;
  const u64* law;
  u64 *network, replica;
  i64* fields;

  DEVICE void add_to_field(u32 i, i64 sum) const {
    if (sum != 0) atomicAdd(reinterpret_cast<u64*>(fields) + i, u64(sum));
  }
};

// Entries from first up to end. A launch has at most 2^15, so sums of 16-bit couplings fit 32 bits.
struct Columns {
  const u32* entries;
  u32 first, end;
  i64 scale;

  DEVICE u32 entry(u32 k) const { return __ldg(entries + k); }

  // The share of one of some workers.
  DEVICE Columns part(u32 index, u32 parts) const {
    const u32 each = (end - first + parts - 1) / parts, from = lesser(first + index * each, end);
    return {entries, from, lesser(from + each, end), scale};
  }

  // Adds a diagonal that is not among the couplings. All threads of the grid share the work.
  DEVICE void add_diagonal(const Spread& run, i64 diagonal) const {
#pragma unroll 1
    for (u32 k = first + thread_in_grid(); k < end && diagonal != 0; k += gridDim.x * blockDim.x) {
      run.add_to_field(Flips::neuron(entry(k)), Flips::signed_as(entry(k), 1) * diagonal * scale);
    }
  }
};

// ADDER(name, threads, blocks, function) defines a kernel that calls function(run, columns).
#define ADDER(name, threads, blocks, ...)                                                     \
  KERNEL(name, threads, blocks, const Model* __restrict__ model, const u64* __restrict__ law, \
         u64* network, u64 replica, i64* fields, const Flips* flips, u64 first, u64 end,      \
         i64 scale) {                                                                         \
    const u32 listed = lesser(flips->count, u32(end));                                        \
    if (listed <= first) return;                                                              \
    __VA_ARGS__(Spread{*model, law, network, replica, fields},                                \
                Columns{flips->entries, u32(first), listed, scale});                          \
  }

// A thread's work, where blocks divide the rows, and then as many sets of such blocks as the grid
// has divide the columns.
struct Share {
  u32 top;  // its first row, which may be past the last neuron
  Columns columns;

  DEVICE Share(const Model& model, const Columns& all, u32 rows_per_thread) {
    const u32 rows = blockDim.x * rows_per_thread, blocks = (u32(model.stride) + rows - 1) / rows;
    top = blockIdx.x % blocks * rows + threadIdx.x * rows_per_thread;
    columns = all.part(blockIdx.x / blocks, gridDim.x / blocks);
  }
};

// model.Model.Fires for one neuron: it fires if its field is at least a bound.
DEVICE i64 firing_bound(const Model& model, u32 i, bool fires) {
  const Threshold theta = model.thresholds ? model.thresholds[i] : Threshold{0, 1};
  return theta.floor + !(theta.whole && (model.ties == kUp || (model.ties == kKeep && fires)));
}

// model.Step. Where replicas share their couplings, its replica is not that of the network.
struct Step {
  u64 replica, start, number;
};

// The same bound in a step, which may have noise.
DEVICE i64 firing_bound(const Model& model, const Step& step, u32 i, bool fires) {
  if (!model.schedule.noise) return firing_bound(model, i, fires);
  return noise_bar(model, StepStream::of(model, kNoise, step.replica, step.start, step.number), i) +
         1;
}

// One block updates a window of neurons in turn, a thread to each, and lists those that flip. Their
// columns reach the fields in the next launch. The neurons are those from place first on in an
// order, or by number if there is none. coupling(i, j) is never asked for J_ii.
template <class Coupling>
DEVICE void settle(const Spread& run, const Step& step, u32* state, const u64* order, u32 first,
                   Flips* flips, Coupling coupling) {
  const Model& model = run.model;
  const u32 place = first + threadIdx.x;
  bool waits = place < model.n;
  const u32 i = !waits ? 0 : order ? neuron_of(order[place]) : place;
  const bool fires = state[i / 32] >> i % 32 & 1;
  const i64 bound = firing_bound(model, step, i, fires);
  i64 field = run.fields[i];
  u32 count = 0;
  for (;; count++) {
    const bool unstable = waits && (field >= bound) != fires;
    const u64 own = turn_of(threadIdx.x, 2 * i + fires);
    const u64 turn = earliest(shared_memory<u64>(), unstable ? own : kNoTurn, count % 2);
    if (turn == kNoTurn) break;
    const u32 entry = neuron_of(turn);
    if (turn == own) {
      flips->entries[count] = entry;
      atomicXor(state + i / 32, 1u << i % 32);
    }
    waits &= own > turn;
    if (waits) {
      field += Flips::signed_as(entry, 1) * (model.fire - model.rest) *
               coupling(i, Flips::neuron(entry));
    }
  }
  if (threadIdx.x == 0) flips->count = count;
}

// SETTLER(name, coupling) defines a kernel that settles a window with J_ij = coupling(run, i, j).
#define SETTLER(name, ...)                                                                   \
  KERNEL(name, 1024, 1, const Model* __restrict__ model, const u64* __restrict__ law,        \
         u64* network, u64 replica, i64* fields, Flips* flips, u32* state, const u64* order, \
         u64 first, u64 run_replica, u64 start, u64 number) {                                \
    const Spread run{*model, law, network, replica, fields};                                 \
    settle(run, {run_replica, start, number}, state, order, first, flips,                    \
           [&](u32 i, u32 j) -> i64 { return __VA_ARGS__(run, i, j); });                     \
  }
