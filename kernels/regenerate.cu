// Spread runs of the gaussian, uniform and sign laws, whose couplings are drawn whenever they are
// needed. The pair i > j lies in row i of the stream. So above the diagonal one block of draws
// serves eight rows of a column, and below it one serves the listed columns among eight.
#include "pairwise.cuh"
#include "spread.cuh"

DEVICE const Law& law_of(const Spread& run) { return *reinterpret_cast<const Law*>(run.law); }

// Bit r says that dilution removes J_ij for i = 4·quad + r.
DEVICE u32 removed(const Spread& run, u32 quad, u32 j) {
  const Draws draws = philox(run.model, kDilution, run.replica, j, quad);
  u32 bits = 0;
#pragma unroll
  for (u32 r = 0; r < 4; r++) bits |= u32(draws.word[r] < law_of(run).drop_below) << r;
  return bits;
}

DEVICE bool is_removed(const Spread& run, u32 i, u32 j) {
  return law_of(run).drop_below > 0 && removed(run, i / 4, j) >> i % 4 & 1;
}

// Adds the J_ij with i < j, for the eight rows from top on.
template <Known kKnown>
DEVICE void add_above(const Spread& run, const Columns& columns, u32 top) {
  const Law& law = law_of(run);
  i32 sums[8] = {};
#pragma unroll 1
  for (u32 k = columns.first; k < columns.end; k++) {
    const u32 entry = columns.entry(k), j = Flips::neuron(entry);
    if (j <= top) continue;
    Octet<kKnown> draws;
    draws.draw(run.model, law, run.replica, j, top / 8);
    u32 absent = ~0u << lesser(j - top, 8u);
#pragma unroll 1
    for (u32 q = 0; q < 2 && kKnown == kAnyLaw && law.drop_below > 0; q++)
      absent |= removed(run, top / 4 + q, j) << 4 * q;
#pragma unroll
    for (u32 r = 0; r < 8; r++) {
      const i32 coupling = draws.pair(law, run.model.n, j, top + r, r).ji;
      sums[r] += absent >> r & 1 ? 0 : Flips::signed_as(entry, coupling);
    }
  }
#pragma unroll
  for (u32 r = 0; r < 8; r++) run.add_to_field(top + r, sums[r] * columns.scale);
}

// Adds the J_ij with j < i, for one row.
template <Known kKnown>
DEVICE void add_below(const Spread& run, const Columns& columns, u32 i) {
  const Law& law = law_of(run);
  Octet<kKnown> draws;
  u32 drawn = ~0u;
  i32 sum = 0;
#pragma unroll 1
  for (u32 k = columns.first; k < columns.end; k++) {
    const u32 entry = columns.entry(k), j = Flips::neuron(entry);
    if (j >= i) continue;
    if (j / 8 != drawn) draws.draw(run.model, law, run.replica, i, drawn = j / 8);
    const i32 coupling = draws.pair(law, run.model.n, i, j, j % 8).ij;
    if (kKnown == kSymmetric || !is_removed(run, i, j)) sum += Flips::signed_as(entry, coupling);
  }
  run.add_to_field(i, sum * columns.scale);
}

template <Known kKnown>
DEVICE void add_drawn(const Spread& run, const Columns& all) {
  const auto [top, columns] = Share(run.model, all, 8);
  all.add_diagonal(run, law_of(run).self);
  if (columns.first == columns.end) return;
  add_above<kKnown>(run, columns, top);
#pragma unroll 1
  for (u32 i = top; i < lesser<u32>(top + 8, run.model.n); i++) add_below<kKnown>(run, columns, i);
}

DEVICE i32 drawn_coupling(const Spread& run, u32 i, u32 j) {
  const u32 row = greater(i, j), position = lesser(i, j);
  Octet<> draws;
  draws.draw(run.model, law_of(run), run.replica, row, position / 8);
  const Pair pair = draws.pair(law_of(run), run.model.n, row, position, position % 8);
  return is_removed(run, i, j) ? 0 : i > j ? pair.ij : pair.ji;
}

ADDER(pairwise_add, 128, 4, add_drawn<kAnyLaw>)
ADDER(pairwise_add_symmetric, 128, 4, add_drawn<kSymmetric>)
SETTLER(pairwise_settle, drawn_coupling)
