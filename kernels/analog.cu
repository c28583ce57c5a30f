// Analog neurons, x_i ← σ(scale_i Σ_j W_ij x_j + offset_i): a block for each run.
//
// This is the Finder of internal/family/analog, which explains the method, as a machine that can
// stop after any step. Each sum is one chain of fused multiply-adds, so the bits are those of the
// host.
#include "command.cuh"
#include "sigmoid.cuh"

constexpr double kKick = 0x1p-22, kShrink = 0x1p10, kClosure = 0x1p-8, kArrival = 0x1p-4;
constexpr i64 kStages = 2, kGrace = 64;

// What follows the Model in memory. After it come the gains, inputs, units and kick, n of each.
struct Analog {
  Sigmoid sigmoid;
  u64 normalised, gives_state;
  u64 stages_matrix;  // shared memory has room for W
  double amplitude, tolerance, terms[19];
};

enum Phase : i64 { kSearch, kTrial, kPeriod, kAlign, kReplay, kResolved, kUnresolved };

// A run's spare scratch holds this, in 16 words, and then the vectors. Every thread keeps a copy.
struct Progress {
  Phase phase;
  i64 time, anchor_at, near_at;
  i64 lap, left;  // a lap's length, and the steps to its end
  i64 began, passed;
  i64 confirmed_at, period, transient;
  u32 orbit, twin;  // which vectors hold them now
};

// The orbit's last three states take the first vectors in turn, and the twin the next two.
enum Vector : u32 { kTwins = 3, kAnchor = 5, kBase, kLapStart, kNear, kScale, kOffset };

template <class Weight>
class Finder {
 public:
  DEVICE Finder(const Launch& launch)
      : a(*reinterpret_cast<const Analog*>(&launch.model + 1)),
        command(launch.command(blockIdx.x)),
        saved(*reinterpret_cast<Progress*>(launch.spare_scratch(command))),
        n(launch.model.n),
        stride(launch.model.stride),
        max_steps(command.steps),
        w(launch.network<Weight>(command).column(0)) {}

  // Takes at most a budget of steps. A resolved run leaves a state of its cycle in extra.
  DEVICE void follow(u64 budget, u64* extra) {
    if (a.stages_matrix) stage();
    if (command.taken == 0) {
      begin();
    } else {
      p = saved;
    }
    u32 taken = 0;
    for (; taken < budget && prepare(); taken++) {
      step();
      judge();
    }
    if (p.phase == kResolved && a.gives_state)
      copy(reinterpret_cast<double*>(extra + command.extra), vector(kBase));
    __syncthreads();
    if (threadIdx.x != 0) return;
    saved = p;
    command.taken += taken;
    command.distance = p.phase == kResolved ? p.period : 0;
    command.transient = p.transient;
    command.age = p.confirmed_at;
    command.negated = p.phase == kUnresolved;
  }

 private:
  const Analog& a;
  Command& command;
  Progress& saved;
  const u32 n, stride;
  const i64 max_steps;
  const Weight* w;
  Progress p;

  DEVICE const double* table(u32 k) const {
    return reinterpret_cast<const double*>(&a + 1) + k * n;
  }
  DEVICE double* vector(u32 k) const { return reinterpret_cast<double*>(&saved) + 16 + k * stride; }
  DEVICE double* x() const { return vector(p.orbit); }
  DEVICE double* earlier() const { return vector((p.orbit + 1) % 3); }
  DEVICE double* twin() const { return vector(kTwins + p.twin); }

  // Visits the neurons that this thread owns. Only a step reads the values of other threads'
  // neurons.
  template <class Visit>
  DEVICE void each(Visit visit) const {
#pragma unroll 1
    for (u32 i = threadIdx.x; i < n; i += blockDim.x) visit(i);
  }

  DEVICE void copy(double* to, const double* from) const {
    each([&](u32 i) { to[i] = from[i]; });
  }

  DEVICE bool within(const double* u, const double* v, double distance) const {
    bool beyond = false;
    each([&](u32 i) { beyond |= fabs(u[i] - v[i]) > distance; });
    return !__syncthreads_or(beyond);
  }

  DEVICE void stage() {
    const uint4* from = reinterpret_cast<const uint4*>(w);
    const u32 count = n * stride * sizeof(Weight) / sizeof(uint4);
    for (u32 k = threadIdx.x; k < count; k += blockDim.x) shared_memory<uint4>()[k] = from[k];
    w = shared_memory<Weight>();
    __syncthreads();
  }

  DEVICE void start(double* to) const {
    const u64* bits = reinterpret_cast<const u64*>(&command + 1);
    each([&](u32 i) { to[i] = bits[i / 64] >> i % 64 & 1 ? a.amplitude : -a.amplitude; });
  }

  DEVICE void begin() {
    p = {kSearch, 0, 0, -1};
    each([&](u32 i) {
      double norm = 0;
      for (u32 j = 0; j < n && a.normalised; j++) norm += fabs(double(w[u64(j) * stride + i]));
      const double gain = table(0)[i], input = table(1)[i], unit = table(2)[i];
      const double slope = gain * (norm == 0 ? 1 : 1 / (unit * norm));
      vector(kScale)[i] = slope * unit;
      vector(kOffset)[i] = slope * input;
    });
    start(x());
    start(vector(kAnchor));
  }

  // Steps the orbit, and with kBoth the twin, in one pass over the matrix.
  template <bool kBoth>
  DEVICE void multiply() const {
    const double *from = x(), *other = twin();
    each([&](u32 i) {
      double sum = 0, other_sum = 0;
      const Weight* entry = w + i;
#pragma unroll 4
      for (u32 j = 0; j < n; j++, entry += stride) {
        const double weight = double(*entry);
        sum = fma(weight, from[j], sum);
        if (kBoth) other_sum = fma(weight, other[j], other_sum);
      }
      const double scale = vector(kScale)[i], offset = vector(kOffset)[i];
      earlier()[i] = sigmoid_at(a.sigmoid, a.terms, fma(sum, scale, offset));
      if (kBoth)
        vector(kTwins + 1 - p.twin)[i] =
            sigmoid_at(a.sigmoid, a.terms, fma(other_sum, scale, offset));
    });
  }

  DEVICE void step() {
    __syncthreads();
    if (p.phase == kTrial || p.phase == kReplay) {
      multiply<true>();
      p.twin = 1 - p.twin;
    } else {
      multiply<false>();
    }
    __syncthreads();
    p.orbit = (p.orbit + 1) % 3;
    p.time++;
  }

  // Passes through the phases that need no further step, and says whether one is needed.
  DEVICE bool prepare() {
    if (p.phase == kSearch && p.time >= max_steps + 2) p.phase = kUnresolved;
    if (p.phase == kPeriod && 2 * p.period > p.lap) align(p.lap);
    if (p.phase == kAlign && (p.time - p.transient) % p.lap == 0) replay();
    if (p.phase == kReplay) {
      if (p.time >= p.confirmed_at || within(x(), twin(), kArrival * a.tolerance)) {
        p.phase = p.transient + p.period > max_steps ? kUnresolved : kResolved;
      } else if (!within(x(), twin(), a.tolerance)) {
        p.transient = p.time + 1;
      }
    }
    return p.phase < kResolved;
  }

  DEVICE void judge() {
    if (p.phase == kSearch) {
      if (p.time >= 2) search();
    } else if (p.phase == kTrial) {
      if (--p.left == 0) end_lap();
    } else if (p.phase == kPeriod) {
      if (p.lap % p.period == 0 && within(x(), vector(kBase), a.tolerance)) {
        align(p.period);
      } else {
        p.period++;
      }
    }
  }

  DEVICE void search() {
    if (p.near_at < 0 && within(x(), earlier(), 2 * a.tolerance)) {
      copy(vector(kNear), earlier());
      p.near_at = p.time - 2;
    }
    if (p.near_at >= 0 && within(x(), earlier(), a.tolerance)) {
      begin_trial(2);
    } else if (within(x(), vector(kAnchor), a.tolerance)) {
      begin_trial(p.time - p.anchor_at);
    } else if (p.time >= 2 * p.anchor_at) {
      copy(vector(kAnchor), x());
      p.anchor_at = p.time;
    }
  }

  DEVICE void begin_trial(i64 lap) {
    copy(vector(kBase), x());
    each([&](u32 i) { twin()[i] = x()[i] + table(3)[i]; });
    p.lap = lap;
    p.began = p.time;
    p.passed = 0;
    begin_lap();
  }

  DEVICE void begin_lap() {
    p.phase = p.time + p.lap <= 2 * max_steps + kGrace ? kTrial : kUnresolved;
    p.left = p.lap;
    copy(vector(kLapStart), x());
  }

  DEVICE void end_lap() {
    if (!within(x(), vector(kBase), a.tolerance)) {
      p.phase = kSearch;
      return;
    }
    for (; p.passed < kStages && within(twin(), x(), kKick / kShrink); p.passed++)
      each([&](u32 i) { twin()[i] = fma(kShrink, twin()[i] - x()[i], x()[i]); });
    if (p.passed == kStages && within(x(), vector(kLapStart), kClosure * a.tolerance)) {
      copy(vector(kBase), x());
      p.phase = kPeriod;
      p.confirmed_at = p.time;
      p.period = 1;
    } else if (p.time - p.began > 2 * n + kGrace && within(x(), vector(kLapStart), 0) &&
               !within(twin(), x(), kKick * kShrink)) {
      p.phase = kUnresolved;
    } else {
      begin_lap();
    }
  }

  DEVICE bool resumes() const { return p.period <= 2 && p.near_at >= 0; }

  // Takes the cycle on to the phase that it has at the time from which the orbit is replayed.
  DEVICE void align(i64 period) {
    p.phase = kAlign;
    p.period = period;
    p.transient = resumes() ? p.near_at : 0;
    p.time = p.confirmed_at;
    copy(x(), vector(kBase));
  }

  DEVICE void replay() {
    p.phase = kReplay;
    p.time = p.transient;
    copy(twin(), x());
    if (resumes()) {
      copy(x(), vector(kNear));
    } else {
      start(x());
    }
  }
};

template <class Weight>
DEVICE void follow_analog(const Launch& launch) {
  Finder<Weight>(launch).follow(launch.budget, launch.extra);
}

STEPPER(analog_parallel, 256, 2, follow_analog<i16>)
STEPPER(analog_parallel_wide, 256, 2, follow_analog<i64>)
