// The compiler takes a new register for nearly every result, and a row for each would not fit the
// processor's cache. So those that live between one label and the next share their rows.
#include "rows.h"

namespace sim {
namespace {

constexpr u32 kNone = ~0u;

struct Life {
  u32 stretch = kNone, last_use = 0;
  bool temporary = false;
  Row row = kNone;
};

// Calls visit(row, written) for all that an instruction reads, and then for all that it writes.
void each_operand(Instruction& in, u32 written, auto visit) {
  if (in.guarded) visit(in.guard, false);
  for (const bool writes : {false, true}) {
    for (u32 k = 0; k < in.operands; k++) {
      if ((written >> k & 1) == writes) visit(in.operand[k], writes);
    }
  }
}

}  // namespace

void assign_rows(Kernel& kernel, const std::vector<u32>& bits, const std::vector<Usage>& usage) {
  std::vector<Life> lives(bits.size());
  for (u32 k = 0, stretch = 0; k < kernel.code.size(); k++) {
    Instruction& in = kernel.code[k];
    stretch += usage[k].labelled;
    each_operand(in, usage[k].written, [&](Row value, bool written) {
      Life& life = lives[value];
      if (life.stretch == kNone) life = {stretch, k, written && !in.guarded};
      life.temporary &= life.stretch == stretch;
      life.last_use = k;
    });
  }

  std::vector<Row> free_rows[2];  // by width
  for (u32 k = 0; k < kernel.code.size(); k++) {
    std::vector<u32> ending;
    each_operand(kernel.code[k], usage[k].written, [&](Row& value, bool) {
      Life& life = lives[value];
      const bool wide = bits[value] == 64;
      if (life.row == kNone && life.temporary && !free_rows[wide].empty()) {
        life.row = free_rows[wide].back();
        free_rows[wide].pop_back();
      } else if (life.row == kNone) {
        life.row = kernel.row_bytes;
        kernel.row_bytes += kLanes * (wide ? 8 : 4);
      }
      if (life.temporary && life.last_use == k) {
        life.temporary = false;
        ending.push_back(value);
      }
      value = life.row;
    });
    for (u32 value : ending) free_rows[bits[value] == 64].push_back(lives[value].row);
  }
  for (auto& constant : kernel.constants) constant.row = lives[constant.row].row;
  for (auto& special : kernel.specials) special.row = lives[special.row].row;
}

}  // namespace sim
