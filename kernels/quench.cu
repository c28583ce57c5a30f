// Single-flip updates, with a block for each run. One pass over the margins adds the column of the
// last neuron that flipped, and looks for the next among the unstable ones:
//
//   greedy, reluctant:  that with the greatest or least |h − θ| (model.Distance), then the lowest
//   any:                that at the place model.Draw
#include "known.cuh"

constexpr u32 kNone = ~0u;

// The constants that follow the Model. A row's unit is mantissa · 2^exponent times a common factor,
// and part is Threshold.Part. Only LongKey has rows.
struct Quench {
  struct Row {
    u64 mantissa;
    u32 part, exponent;
  };
  u64 greedy;

  static DEVICE const Quench& of(const Model& model) {
    return *reinterpret_cast<const Quench*>(&model + 1);
  }
  DEVICE const Row& row(u32 i) const { return reinterpret_cast<const Row*>(this + 1)[i]; }
};

// Keys sort by distance, falling if greedy, and then by neuron. The least key flips. All ones is no
// neuron.
//
// Without thresholds and with one unit, a distance is the field's magnitude.
struct ShortKey {
  static constexpr u32 kWords = 1;
  u64 word[kWords];

  static DEVICE ShortKey of(const Model&, u32 i, i64 field, u64 invert) {
    return {{(u64(field < 0 ? -field : field) ^ invert) << 22 | i}};
  }
  DEVICE u32 neuron() const { return word[0] == ~0ull ? kNone : word[0] & 0x3fffff; }
};

// Any distance, as a floating-point number that holds all 147 bits of its product with the unit.
struct LongKey {
  static constexpr u32 kWords = 3;
  u64 word[kWords];

  static DEVICE LongKey of(const Model& model, u32 i, i64 field, u64 invert) {
    const Quench::Row row = Quench::of(model).row(i);
    const i64 above = field - (model.thresholds ? model.thresholds[i].floor : 0);
    const u64 whole = above > 0 ? above - (row.part != 0) : -above;
    const u64 part = u64(above > 0 ? 0 - row.part : row.part) << 32;
    // Shift the distance to the top of 128 bits, and multiply by the mantissa.
    u64 high = whole ? whole : part, low = whole ? part : 0;
    const u32 zeros = __clzll(high | 1);
    high = high << zeros | low >> 1 >> (63 - zeros);
    low <<= zeros;
    const u64 carry = __umul64hi(low, row.mantissa);
    u64 bottom = low * row.mantissa, middle = high * row.mantissa + carry;
    u64 top = __umul64hi(high, row.mantissa) + (middle < carry);
    // The product's leading bit is bit 52 or 51 of top. The exponent takes the place of bit 52.
    u32 exponent = row.exponent + (whole ? 128 : 64) - zeros;
    if (top >> 52 == 0) {
      top = top << 1 | middle >> 63;
      middle = middle << 1 | bottom >> 63;
      bottom <<= 1;
      exponent--;
    }
    top = high ? top + (u64(exponent) << 52) : 0;
    return {{top ^ invert, middle ^ invert, (bottom ^ invert) >> 32 << 32 | i}};
  }
  DEVICE u32 neuron() const { return u32(word[2]); }
};

template <class Key>
DEVICE Key no_key() {
  Key key;
#pragma unroll
  for (u64& word : key.word) word = ~0ull;
  return key;
}

template <class Key>
DEVICE Key first_key(const Key& a, const Key& b) {
  bool less = false;
#pragma unroll
  for (int k = Key::kWords - 1; k >= 0; k--) {
    less = a.word[k] == b.word[k] ? less : a.word[k] < b.word[k];
  }
  Key first;
#pragma unroll
  for (u32 k = 0; k < Key::kWords; k++) first.word[k] = less ? a.word[k] : b.word[k];
  return first;
}

template <class Key>
DEVICE Key warp_first_key(Key key) {
#pragma unroll
  for (int d = 16; d > 0; d /= 2) {
    Key other;
#pragma unroll
    for (u32 k = 0; k < Key::kWords; k++) {
      other.word[k] = __shfl_xor_sync(kAllLanes, key.word[k], d);
    }
    key = first_key(key, other);
  }
  return key;
}

// A choice is offered each strip's unstable neurons by all lanes together. After a barrier, warp 0
// asks it for the neuron.
template <class Weight, class Key>
class Ranked {
 public:
  static constexpr Ending kEnding = kRepeat;

  DEVICE Ranked(const KnownState<Weight>& known, const SharedRun& shared, const Command&)
      : known(known), shared(shared), invert(0 - Quench::of(known.model).greedy) {}

  DEVICE void offer(u32 top, u32 unstable) {
#pragma unroll 1
    for (; unstable; unstable &= unstable - 1) {
      const u32 i = top + __ffs(unstable) - 1;
      const i64 field = field_of(known.model, known.net, i, shared.fires(i), known.margins[i]);
      best = first_key(best, Key::of(known.model, i, field, invert));
    }
  }

  DEVICE void publish() {
    const u32 own = warp();
    best = warp_first_key(best);
    if (lane() == 0) by_warp()[own] = best;
    best = no_key<Key>();
  }

  DEVICE u32 neuron() const {
    return warp_first_key(lane() < blockDim.x / 32 ? by_warp()[lane()] : no_key<Key>()).neuron();
  }

 private:
  const KnownState<Weight>& known;
  const SharedRun& shared;
  const u64 invert;
  Key best = no_key<Key>();

  DEVICE Key* by_warp() const { return reinterpret_cast<Key*>(&known.list) + 1; }
};

// The unstable neurons are marked in the shared run's next state.
template <class Weight>
class Drawn {
 public:
  static constexpr Ending kEnding = kStandstill;

  DEVICE Drawn(const KnownState<Weight>& known, const SharedRun& shared, const Command& command)
      : model(known.model),
        shared(shared),
        replica(command.replica),
        step(command.taken),
        start(command.start) {
    if (const u32 count = model.update_orders) start %= count;  // 2^32 changes no start, like 0
  }

  DEVICE void offer(u32 top, u32 unstable) const {
    u32 group = unstable << top % 32;
#pragma unroll
    for (u32 d = 1; d < 32 / Strip<Weight>::kRows; d *= 2) {
      group |= __shfl_xor_sync(kAllLanes, group, d);
    }
    if (top % 32 == 0 && top < model.stride) shared.next_group(top / 32) = group;
  }

  DEVICE void publish() const {}

  // Each lane counts a stretch of words, and the one that holds the place goes through it again.
  DEVICE u32 neuron() {
    const u32 each = (shared.words + 31) / 32, first = lane() * each;
    const u32 end = lesser(first + each, shared.words);
    u32 own = 0;
#pragma unroll 1
    for (u32 k = first; k < end; k++) own += __popcll(shared.next()[k]);
    u32 upto = own;
#pragma unroll
    for (u32 d = 1; d < 32; d *= 2) {
      const u32 below = __shfl_sync(kAllLanes, upto, lane() - d);
      if (lane() >= d) upto += below;
    }
    const Draws d = philox(model, kFlip, replica, start, u32(step));
    const u64 low = u64(d.word[1]) << 32 | d.word[0], high = u64(d.word[3]) << 32 | d.word[2];
    const u64 draw = low + (step++ >> 32) * high;
    const u64 count = __shfl_sync(kAllLanes, upto, 31);
    u32 place = __umul64hi(draw, count) - (upto - own), found = kNone;
    if (place < own) {
      u32 k = first;
#pragma unroll 1
      for (; place >= __popcll(shared.next()[k]); k++) place -= __popcll(shared.next()[k]);
      u64 unstable = shared.next()[k];
#pragma unroll 1
      for (; place > 0; place--) unstable &= unstable - 1;
      found = 64 * k + __ffsll(unstable) - 1;
    }
    __syncwarp();  // the marks may be overwritten
    return warp_least(found);
  }

 private:
  const Model& model;
  const SharedRun& shared;
  const u64 replica;
  u64 step;
  u32 start;
};

// Adds column j, unless it is kNone, and gives visit the unstable neurons of each strip in state s.
// All lanes of a warp call visit together.
template <class Weight, class Visit>
DEVICE void add_and_look(const KnownState<Weight>& known, u32 j, const u64* s, Visit visit) {
  using Rows = Strip<Weight>;
  const u32* const groups = reinterpret_cast<const u32*>(s);
#pragma unroll 1
  for (u32 k = threadIdx.x; k - lane() < known.net.stride / Rows::kRows; k += blockDim.x) {
    const u32 top = k * Rows::kRows;
    u32 unstable = 0;
    if (top < known.net.stride) {
      Rows strip = reinterpret_cast<Rows*>(known.margins)[k];
      if (j != kNone) {
        add(strip, known.weights(top, j), !(groups[j / 32] >> j % 32 & 1));
        reinterpret_cast<Rows*>(known.margins)[k] = strip;
      }
#pragma unroll
      for (u32 r = 0; r < Rows::kRows; r++) unstable |= u32(strip.margin[r] >= 0) << r;
      unstable ^= groups[top / 32] >> top % 32 & (1 << Rows::kRows) - 1;
    }
    visit(top, unstable);
  }
}

// Between steps the margins and their basis lag one flip behind the state. The flip list's count
// holds that neuron.
template <class Weight, class Choice, Ending kEnding = Choice::kEnding>
DEVICE void follow_quench(const Launch& launch) {
  const Command& command = launch.command(blockIdx.x);
  const SharedRun shared(launch.model, 0);
  const KnownState<Weight> known(launch, command, 0);
  const bool leads = warp() == 0, alternates = command.op == kMeet;
  if (is_new(command)) known.clear(command);
  Choice choice(known, shared, command);
  bool follows = false;  // the state now is the one that the last step made
  follow_together<kEnding, kCold>(launch, blockIdx.x, 1, [&] {
    const u32 last = follows ? known.list.count : kNone;
    if (!follows) known.move_to(shared.now());
    follows = !alternates;
    add_and_look(known, last, shared.now(), [&](u32 top, u32 bits) { choice.offer(top, bits); });
    choice.publish();
    __syncthreads();  // the margins and the offers are complete
    known.template count_fields<kEnding>(shared);
    if (!leads) return;
    const u32 j = choice.neuron();
    ManyWords(shared.words).each([&](u32 k) {
      const u64 s = shared.now()[k];
      if (k == last / 64) known.basis[k] = s;
      shared.next()[k] = s ^ u64(k == j / 64) << j % 64;
    });
    if (lane() == 0) known.list.count = j;
  });
}

STEPPER(quench_ranked_short, 384, 1, follow_quench<i16, Ranked<i16, ShortKey>>)
STEPPER(quench_ranked, 384, 1, follow_quench<i16, Ranked<i16, LongKey>>)
STEPPER(quench_ranked_wide, 384, 1, follow_quench<i64, Ranked<i64, LongKey>>)
STEPPER(quench_any, 384, 1, follow_quench<i16, Drawn<i16>>)
STEPPER(quench_any_wide, 384, 1, follow_quench<i64, Drawn<i64>>)
COURSE_STEPPER(quench_ranked_short_course, 384, 1,
               follow_quench<i16, Ranked<i16, ShortKey>, kFixedSteps>)
COURSE_STEPPER(quench_ranked_course, 384, 1, follow_quench<i16, Ranked<i16, LongKey>, kFixedSteps>)
COURSE_STEPPER(quench_ranked_wide_course, 384, 1,
               follow_quench<i64, Ranked<i64, LongKey>, kFixedSteps>)
COURSE_STEPPER(quench_any_course, 384, 1, follow_quench<i16, Drawn<i16>, kFixedSteps>)
COURSE_STEPPER(quench_any_wide_course, 384, 1, follow_quench<i64, Drawn<i64>, kFixedSteps>)
