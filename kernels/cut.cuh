// Folds the resting value, the threshold and the tie rule into a neuron's cut. With
// X = Σ_j J_ij b_j, the field exceeds θ when X > T = (θ − rest·Σ_j J_ij)/(fire − rest).
#pragma once

#include "network.cuh"

struct Cut {
  i64 cut = 1;  // with which a padding neuron rests
  bool kept = false;

  DEVICE Cut(const Model& model, u32 i, i32 row_sum) {
    if (i >= model.n) return;
    const Threshold theta = model.thresholds ? model.thresholds[i] : Threshold{0, 1};
    const i64 excess = theta.floor - model.rest * row_sum, gap = model.fire - model.rest;
    const i64 whole_part = floor_quotient(excess, gap);
    const bool tie = theta.whole && whole_part * gap == excess;
    kept = tie && model.ties == kKeep;
    cut = whole_part + !(tie && model.ties == kUp);
  }

  // A threshold or a positive rest can put the cut so far outside the sums' range that a margin
  // would overflow. positive is the sum of the row's positive couplings.
  DEVICE void limit(const Model& model, u32 i, i32 row_sum, i32 positive) {
    if (i < model.n && (model.thresholds || model.rest > 0)) {
      cut = lesser<i64>(greater<i64>(cut, row_sum - positive), positive + kept + 1);
    }
  }

  DEVICE void store(const Network<i16>& net, u32 i, i32 row_sum) const {
    if (kept) net.column(i)[i] += 1;
    net.cut(i) = cut;
    net.row_sum(i) = row_sum;
    net.kept(i) = kept;
  }
};
