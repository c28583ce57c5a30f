// model.FieldTotals: the sums over one state's neurons from which its energies follow.
#pragma once

#include "network.cuh"

// One thread's share. Each of the five totals is two sums, of the terms' low 32 bits taken as
// signed, and of the rest. Neither can overflow.
class Totals {
 public:
  static constexpr u32 kWords = 10;

  // model.Gauge.Sum for neuron i. It fires now, and would after a step without noise, or not.
  DEVICE void add(const Model& model, u32 i, i64 field, bool now, bool next) {
    if (i >= model.n) return;
    const Schedule& gauge = model.schedule;
    const i64 term = gauge.weights ? __double2ll_rn(double(field) * gauge.weights[i]) : field;
    const i64 theta = gauge.thetas ? gauge.thetas[i] : 0;
    const i64 terms[] = {term, now ? term : 0, next ? term : 0, now ? theta : 0, next ? theta : 0};
#pragma unroll
    for (u32 k = 0; k < kWords / 2; k++) {
      parts[2 * k] += i32(terms[k]);
      parts[2 * k + 1] += (terms[k] - i32(terms[k])) >> 32;
    }
  }

  // A warp adds its shares to memory. Most parts are zero in most models.
  DEVICE void add_to(u64* totals) {
#pragma unroll 1
    for (u32 k = 0; k < kWords; k++) {
      if (votes(parts[0] != 0)) {
        const u64 sum = warp_sum(parts[0]);
        if (lane() == 0) atomicAdd(totals + k, sum);
      }
#pragma unroll
      for (u32 m = 1; m < kWords; m++) parts[m - 1] = parts[m];  // which keeps them in registers
    }
  }

 private:
  i64 parts[kWords] = {};
};
