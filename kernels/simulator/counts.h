// What each kernel did, for kernels/tools/counts. These are counts, never timings.
#pragma once

#include "kernel.h"

namespace sim {

struct Counts {
  u64 launches = 0, blocks = 0, instructions = 0;
  u64 loaded = 0, stored = 0;        // bytes of global memory
  u64 uploaded = 0, downloaded = 0;  // bytes copied before and after its launches
  std::vector<bool> executed;        // by line of the PTX

  // Takes over, and clears, what the kernel's instructions have counted.
  void add_launch(Kernel& kernel, u32 launched_blocks);
};

// Appends a line of JSON for each kernel to a file, and reports whether it could.
bool append_counts(const char* path, const std::map<std::string, Counts>& by_kernel);

}  // namespace sim
