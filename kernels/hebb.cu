// Hebb couplings: their patterns, their matrix, and spread runs from the patterns alone.
//
// For a change δ of the state,
//
//   Δh_i = Σ_μ ξ_i^μ m_μ − P δ_i,  with m_μ = Σ_j ξ_j^μ δ_j.
//
// hebb_overlaps writes the m_μ as planes of bits, and hebb_add counts each plane against each
// neuron.
#include "spread.cuh"

struct HebbLaw {
  u64 count;
  enum : u64 { kFair, kBiased, kGiven } kind;
  u64 fire_below;  // the bound on the 32-bit draws of biased patterns
  i64 self;        // J_ii
  u64 offset;      // of the patterns in a network, after its matrix if it has one
  u32 given[2];    // and so on: the user's patterns, one after another
};

// The patterns go in groups of 32. A network is a word for each group and neuron, in which the bits
// past the last pattern are 0. Then come 32 words for each group: the planes, and last their Σ m_μ.
struct Patterns {
  const HebbLaw& law;
  u32* base;
  u32 stride;

  DEVICE Patterns(const Model& model, const u64* law, u64* network)
      : law(*reinterpret_cast<const HebbLaw*>(law)),
        base(reinterpret_cast<u32*>(network + this->law.offset)),
        stride(model.stride) {}
  DEVICE explicit Patterns(const Spread& run) : Patterns(run.model, run.law, run.network) {}

  DEVICE u32 groups() const { return (u32(law.count) + 31) / 32; }
  DEVICE u32* group(u32 g) const { return base + u64(g) * stride; }
  DEVICE u32 bits(u32 g, u32 i) const { return __ldg(group(g) + i); }
  DEVICE u32* planes(u32 g) const { return group(groups()) + 32 * g; }
};

// pattern.Source.Pattern. A warp draws 128 neurons of a group, a pattern to a lane.
KERNEL(draw_patterns, 128, 4, const Model* __restrict__ model, const u64* __restrict__ law,
       const Request* requests, u64 count, u64* networks) {
  const u32 pieces = (u32(model->stride) + 127) / 128, piece = thread_in_grid() / 32 % pieces;
  const u32 groups = Patterns(*model, law, networks).groups();
  const u32 row = thread_in_grid() / 32 / pieces, g = row % groups, mu = 32 * g + lane();
  if (row / groups >= count) return;
  const Request request = requests[row / groups];
  const Patterns patterns(*model, law, networks + request.network);
  const HebbLaw& hebb = patterns.law;
  const u32 per_block = hebb.kind == HebbLaw::kBiased ? 4 : 128;
  Draws draws{};
#pragma unroll 1
  for (u32 i = 128 * piece; i < lesser(128 * piece + 128, patterns.stride); i++) {
    if (i % per_block == 0) draws = philox(*model, kPattern, request.replica, mu, i / per_block);
    bool fires = draws.whole(i / 32 % 4) >> i % 32 & 1;
    if (hebb.kind == HebbLaw::kBiased) fires = draws.whole(i % 4) < hebb.fire_below;
    if (hebb.kind == HebbLaw::kGiven && mu < hebb.count) {
      fires = hebb.given[u64(mu) * 2 * model->words + i / 32] >> i % 32 & 1;
    }
    const u32 bits = votes(fires && mu < hebb.count);
    if (lane() == 0) patterns.group(g)[i] = bits;
  }
}

// J_ij is P less twice the patterns in which i and j disagree. A thread takes 16 columns of a row.
KERNEL(hebb_matrix, 128, 4, const Model* __restrict__ model, const u64* __restrict__ law,
       const Request* requests, u64 count, u64* networks, u64 first) {
  const u64 thread = first + thread_in_grid();
  const u32 stride = model->stride, n = model->n, i = thread % stride;
  const u64 strip = thread / stride, index = strip / (stride / 16);
  if (index >= count) return;
  const u32 left = strip % (stride / 16) * 16;
  const Network<i16> net{networks + requests[index].network, stride};
  const Patterns patterns(*model, law, net.base);
  u32 disagree[16] = {};
#pragma unroll 1
  for (u32 g = 0; g < patterns.groups(); g++) {
    const u32 own = patterns.bits(g, i);
#pragma unroll
    for (u32 q = 0; q < 4; q++) {
      const uint4 four = __ldg(reinterpret_cast<const uint4*>(patterns.group(g) + left) + q);
      const u32 others[] = {four.x, four.y, four.z, four.w};
#pragma unroll
      for (u32 k = 0; k < 4; k++) disagree[4 * q + k] += __popc(own ^ others[k]);
    }
  }
  const i32 all = patterns.law.count, self = patterns.law.self;
#pragma unroll
  for (u32 k = 0; k < 16; k++) {
    const u32 j = left + k;
    net.column(j)[i] = i >= n || j >= n ? 0 : i == j ? self : all - 2 * disagree[k];
  }
}

// The planes that hold any sum of so many ±1 in two's complement.
DEVICE u32 planes_for(const Columns& columns) { return 33 - __clz(columns.end - columns.first); }

// A block takes a group, a lane a pattern, and a warp a share of the columns.
DEVICE void find_overlaps(const Spread& run, const Columns& all) {
  const Patterns patterns(run);
  const u32 g = blockIdx.x, warps = blockDim.x / 32, own = warp();
  const Columns columns = all.part(own, warps);
  i32 overlap = 0;
#pragma unroll 4
  for (u32 k = columns.first; k < columns.end; k++) {
    const u32 entry = columns.entry(k);
    overlap += (patterns.bits(g, Flips::neuron(entry)) >> lane() ^ entry) & 1 ? 1 : -1;
  }
  i32* const by_thread = shared_memory<i32>();
  by_thread[threadIdx.x] = overlap;
  __syncthreads();  // every warp has its share of the overlaps
  if (own > 0) return;
#pragma unroll 1
  for (u32 w = 1; w < warps; w++) overlap += by_thread[32 * w + lane()];
  if (32 * g + lane() >= patterns.law.count) overlap = 0;
  u32 word = warp_sum(overlap);
#pragma unroll 1
  for (u32 b = 0; b < planes_for(all); b++) {
    const u32 plane = votes(overlap >> b & 1);
    if (lane() == b) word = plane;
  }
  patterns.planes(g)[lane()] = word;
}

// With x^μ = (ξ^μ + 1)/2, Σ_μ ξ^μ m_μ = 2 Σ_μ x^μ m_μ − Σ_μ m_μ. A thread takes a neuron.
DEVICE void add_overlaps(const Spread& run, const Columns& columns) {
  const Patterns patterns(run);
  columns.add_diagonal(run, patterns.law.self - i64(patterns.law.count));
  const u32 i = thread_in_grid(), sign_plane = planes_for(columns) - 1;
  if (i >= run.model.n) return;
  i64 field = 0;
#pragma unroll 1
  for (u32 g = 0; g < patterns.groups(); g++) {
    const u32 bits = patterns.bits(g, i), *planes = patterns.planes(g);
    i32 sum = -__popc(bits & __ldg(planes + sign_plane));
#pragma unroll 1
    for (u32 b = sign_plane; b-- > 0;) sum = 2 * sum + __popc(bits & __ldg(planes + b));
    field += 2 * sum - i32(__ldg(planes + 31));
  }
  run.add_to_field(i, field * columns.scale);
}

DEVICE i32 hebb_coupling(const Spread& run, u32 i, u32 j) {
  const Patterns patterns(run);
  i32 disagree = 0;
#pragma unroll 4
  for (u32 g = 0; g < patterns.groups(); g++) {
    disagree += __popc(patterns.bits(g, i) ^ patterns.bits(g, j));
  }
  return i32(patterns.law.count) - 2 * disagree;
}

ADDER(hebb_overlaps, 256, 4, find_overlaps)
ADDER(hebb_add, 128, 8, add_overlaps)
SETTLER(hebb_settle, hebb_coupling)
