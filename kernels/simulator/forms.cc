#include "forms.h"

#include <cstdlib>
#include <sstream>

namespace sim {

void Forms::add(const char* names, const Form& form) {
  std::istringstream words(names);
  for (std::string name; words >> name;) add_spellings(name, form);
}

void Forms::add_spellings(const std::string& name, const Form& form) {
  const size_t open = name.find_first_of("{*");
  if (open == name.npos) return void(by_name.emplace(name, form));
  const std::string head = name.substr(0, open);
  if (name[open] == '*') return add_spellings(head + type + name.substr(open + 1), form);
  const size_t close = name.find('}');
  for (size_t from = open + 1, to; from <= close; from = to + 1) {
    to = name.find_first_of(",}", from);
    add_spellings(head + name.substr(from, to - from) + name.substr(close + 1), form);
  }
}

void Forms::add_lanewise(const char* names, std::initializer_list<int> operands,
                         void (*execute)(Warp&, const Instruction&)) {
  std::string written;
  for (int bits : operands) {
    written += (written.empty() ? "w" : bits < 0 ? ",f" : ",r") + std::to_string(std::abs(bits));
  }
  add(names, {written, execute});
}

const Forms& all_forms() {
  static const Forms all = [] {
    Forms forms;
    forms.add("bra bra.uni", {"l", nullptr, Flow::kBranch});
    forms.add("ret exit", {"", nullptr, Flow::kExit});
    add_arithmetic(forms);
    add_bits(forms);
    add_conversions(forms);
    add_accesses(forms);
    add_collectives(forms);
    add_matrices(forms);
    return forms;
  }();
  return all;
}

}  // namespace sim
