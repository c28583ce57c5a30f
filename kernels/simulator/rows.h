// Gives each of a kernel's values its row.
#pragma once

#include "kernel.h"

namespace sim {

// What the parser knows of an instruction, beyond what executing it needs.
struct Usage {
  bool labelled;
  u32 written;  // bit k says that operand k is written
};

// Until this is called, every Row in the kernel is the number of a value: a register, a constant
// or a special register. `bits` has the width of each.
void assign_rows(Kernel& kernel, const std::vector<u32>& bits, const std::vector<Usage>& usage);

}  // namespace sim
