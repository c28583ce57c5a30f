// One run of a sparse graph on all multiprocessors. As in spread.cuh the device keeps the fields of
// a state, but it finds the neurons that change by itself, and follows only their edges:
//
//   h_i += scale · Σ_{j changes} ±J_ij
//
// A warp takes 32 neurons, and deals their edges out evenly to its lanes. The edges are also cut
// into pieces of one length. A piece that lies wholly within one neuron's edges waits for a second
// kernel, which gives it a warp of its own. So a hub holds up no warp. The host's side is
// gpu/changes.go.
#include "spread.cuh"

constexpr u32 kPiece = 256;  // kernelplan.GraphPiece

// graph.deviceLayout. The first four are places in the network, in words.
struct Layout {
  u64 waiting, diagonal, targets, weights, pieces, random_order;
};

// Which targets of a neuron hear of its change: in a sweep, those whose turn comes later hear
// first.
enum Hearers : u64 { kEveryone, kLater, kTheRest };

// The outputs of neuron j are in the places from starts[j] up to starts[j + 1].
template <class Weight>
struct Graph {
  Spread run;
  const Layout& layout;
  i64 scale;
  Hearers hearers;
  StepStream ranks;

  DEVICE const u32* starts() const { return reinterpret_cast<const u32*>(run.network); }
  // For each piece, 0 or else 1 more than the entry of Flips that it has yet to pass on.
  DEVICE u32* waiting() const { return reinterpret_cast<u32*>(run.network + layout.waiting); }

  DEVICE u64 turn(u32 i) const {
    return turn_of(layout.random_order ? ranks.four(i / 4).whole(i % 4) : 0, i);
  }

  DEVICE void add(u32 i, u32 entry, i64 weight) const {
    run.add_to_field(i, Flips::signed_as(entry, 1) * scale * weight);
  }

  // Passes the change of one neuron along one of its edges.
  DEVICE void pass(u32 entry, u32 place) const {
    const u32 i = __ldg(reinterpret_cast<const u32*>(run.network + layout.targets) + place);
    if (hearers != kEveryone && (turn(i) > turn(Flips::neuron(entry))) != (hearers == kLater))
      return;
    add(i, entry, __ldg(reinterpret_cast<const Weight*>(run.network + layout.weights) + place));
  }
};

// states holds the old state, and then the new one.
template <class Weight>
DEVICE void add_changes(const Graph<Weight>& graph, const u32* states) {
  const u32 j = thread_in_grid(), stride = graph.run.model.stride;
  if (j >= stride) return;
  const u32 now = states[(stride + j) / 32], changes = now ^ states[j / 32];
  if (changes == 0) return;
  const u32 entry = 2 * j + (~now >> lane() & 1);

  // The lane's own edges are count places from first on, but with a gap for the pieces that wait.
  u32 first = 0, count = 0, gap_first = 0, gap = 0;
  if (changes >> lane() & 1) {
    first = __ldg(graph.starts() + j);
    const u32 end = __ldg(graph.starts() + j + 1);
    gap_first = (first + kPiece - 1) / kPiece * kPiece;
#pragma unroll 1
    for (; gap_first + gap + kPiece <= end; gap += kPiece) {
      graph.waiting()[(gap_first + gap) / kPiece] = entry + 1;
    }
    count = end - first - gap;
    if (graph.hearers != kLater) graph.add(j, entry, graph.run.network[graph.layout.diagonal + j]);
  }

  u32 through = count;  // the edges of the lanes up to this one
#pragma unroll
  for (u32 distance = 1; distance < 32; distance *= 2) {
    const u32 below = __shfl_sync(kAllLanes, through, lane() - distance);
    if (lane() >= distance) through += below;
  }
  const u32 before = through - count, total = __shfl_sync(kAllLanes, through, 31);
#pragma unroll 1
  for (u32 dealt = 0; dealt < total; dealt += 32) {
    const u32 k = dealt + lane();
    u32 owner = 0;
#pragma unroll
    for (u32 step = 16; step > 0; step /= 2) {
      if (__shfl_sync(kAllLanes, before, owner + step) <= k) owner += step;
    }
    const auto owners = [&](u32 x) { return __shfl_sync(kAllLanes, x, owner); };
    const u32 place = k + owners(first - before), its_entry = owners(entry);
    const u32 its_gap_first = owners(gap_first), its_gap = owners(gap);
    if (k < total) graph.pass(its_entry, place < its_gap_first ? place : place + its_gap);
  }
}

template <class Weight>
DEVICE void add_pieces(const Graph<Weight>& graph, const u32*) {
  const u32 warps = gridDim.x * blockDim.x / 32;
#pragma unroll 1
  for (u32 piece = thread_in_grid() / 32; piece < graph.layout.pieces; piece += warps) {
    u32 waiting = 0;
    if (lane() == 0 && (waiting = graph.waiting()[piece]) != 0) graph.waiting()[piece] = 0;
    if ((waiting = __shfl_sync(kAllLanes, waiting, 0)) == 0) continue;
#pragma unroll 1
    for (u32 k = lane(); k < kPiece; k += 32) graph.pass(waiting - 1, piece * kPiece + k);
  }
}

// CHANGER(name, Weight, function) defines a kernel that calls function(graph, states).
#define CHANGER(name, Weight, function)                                                         \
  KERNEL(name, 128, 8, const Model* __restrict__ model, const Layout* __restrict__ layout,      \
         u64* network, i64* fields, const u32* states, i64 scale, Hearers hearers, u64 replica, \
         u64 start, u64 number) {                                                               \
    Graph<Weight> graph{{*model, nullptr, network, 0, fields}, *layout, scale, hearers, {}};    \
    if (hearers != kEveryone && layout->random_order)                                           \
      graph.ranks = StepStream::of(*model, kOrder, replica, start, number);                     \
    function(graph, states);                                                                    \
  }

CHANGER(graph_changes, i16, add_changes)
CHANGER(graph_changes_wide, i64, add_changes)
CHANGER(graph_pieces, i16, add_pieces)
CHANGER(graph_pieces_wide, i64, add_pieces)
