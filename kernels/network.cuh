// A job's constants and a network's place in device memory. gpu/layout.go is the host's side.
#pragma once

#include "device.cuh"

enum Ties : u64 { kKeep, kUp, kDown };

// floor = ⌊fire·θ/unit⌋, and whole says that nothing was rounded off.
struct Threshold {
  i64 floor, whole;
};

// model.NoiseRow, and the table philox.Logs before it.
struct Noise {
  struct Row {
    i64 offset, fraction, scale, shift, coarse;
  };
  i32 logs[258];
  u64 last_row;  // which serves all later neurons too
  Row rows[1];
};

// What runs of a fixed number of steps need.
struct Schedule {
  const u64 *reported, *waiting;  // rising steps, and then all ones
  u64 last_step;
  u64 reading_words;
  u64 twin_scratch;       // how far a twin's spare scratch is past the run's
  u64 has_twin, drawn;    // drawn updates repeat only at a standstill
  const double* weights;  // these two are those of model.Gauge, and may be null
  const i64* thetas;
  const Noise* noise;  // null at the temperature 0
};

struct Model {
  u64 n;
  u64 stride;     // n padded to 32, or to a multiple of 64
  u64 words;      // in a state
  u64 last_mask;  // the bits of its last word that belong to neurons
  u64 seed;
  i64 fire, rest;  // a neuron's two values, times their common denominator
  Ties ties;
  u64 mirror;        // s → −s is a symmetry
  u64 draws_starts;  // otherwise the host supplies them
  u64 sums_fields;
  const Threshold* thresholds;  // null when all are zero; with inhibition, ⌈αM⌉ for each M
  u64 update_orders;            // family.Protocol.UpdateOrders
  u64 command_words;
  u64 primed;  // see Network::primer
  Schedule schedule;
};

// Neuron i fires if and only if its margin Σ_j W_ij b_j − cut_i is at least 0, with b_j = 1 for a
// firing neuron and 0 for a resting one. W is J, plus 1 on the diagonal where a tie keeps the
// state. Padding neurons have no couplings and a cut of 1, so they rest.
template <class Weight>
struct Network {
  u64* base;
  u32 stride;

  DEVICE i64& cut(u32 i) const { return reinterpret_cast<i64*>(base)[i]; }
  DEVICE i64& row_sum(u32 i) const { return cut(stride + i); }  // Σ_j J_ij
  // W_ii − J_ii
  DEVICE i32& kept(u32 i) const { return reinterpret_cast<i32*>(base + 2 * stride)[i]; }
  // If the model is primed, the margin in the state that the stream gives start 0.
  DEVICE i32& primer(u32 i) const { return kept(stride + i); }
  DEVICE Weight* column(u32 j) const {
    return reinterpret_cast<Weight*>(base + 3 * stride) + u64(j) * stride;
  }
  // W_ij, for kernels that do not change it.
  DEVICE Weight at(u32 i, u32 j) const { return __ldg(column(j) + i); }
};

// A network to make, and its offset among the networks.
struct Request {
  u64 replica, network;
};

// The integer that holds a margin.
template <class Weight>
struct MarginOf {
  using Type = i64;
};
template <>
struct MarginOf<i16> {
  using Type = i32;
};
template <class Weight>
using Margin = typename MarginOf<Weight>::Type;
