#include "counts.h"

#include <fcntl.h>
#include <unistd.h>

#include <sstream>
#include <utility>

namespace sim {

void Counts::add_launch(Kernel& kernel, u32 launched_blocks) {
  launches++;
  blocks += launched_blocks;
  if (executed.size() <= kernel.code.back().line) executed.resize(kernel.code.back().line + 1);
  for (Instruction& in : kernel.code) {
    if (in.executed == 0) continue;
    executed[in.line] = true;
    instructions += std::exchange(in.executed, 0);
  }
}

bool append_counts(const char* path, const std::map<std::string, Counts>& by_kernel) {
  std::ostringstream json;
  for (const auto& [name, counts] : by_kernel) {
    json << R"({"kernel":")" << name << R"(","launches":)" << counts.launches << R"(,"blocks":)"
         << counts.blocks << R"(,"instructions":)" << counts.instructions << R"(,"loaded":)"
         << counts.loaded << R"(,"stored":)" << counts.stored << R"(,"uploaded":)"
         << counts.uploaded << R"(,"downloaded":)" << counts.downloaded << R"(,"lines":[)";
    const char* separator = "";
    for (size_t line = 0; line < counts.executed.size(); line++) {
      if (counts.executed[line]) json << std::exchange(separator, ",") << line;
    }
    json << "]}\n";
  }
  // One write keeps the lines whole when several processes share the file.
  const std::string text = json.str();
  const int file = open(path, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0666);
  if (file < 0) return false;
  const bool written = write(file, text.data(), text.size()) == ssize_t(text.size());
  return close(file) == 0 && written;
}

}  // namespace sim
