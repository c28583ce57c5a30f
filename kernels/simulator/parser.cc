// Reads the PTX that NVRTC writes for the kernels, and rejects whatever it does not know.
#include <algorithm>
#include <set>

#include "forms.h"
#include "rows.h"
#include "tokens.h"

namespace sim {
namespace {

const std::map<std::string_view, u32> kRegisterBits = {
    {".pred", 1}, {".b8", 8},   {".b16", 16}, {".u16", 16}, {".s16", 16}, {".b32", 32},
    {".u32", 32}, {".s32", 32}, {".b64", 64}, {".u64", 64}, {".s64", 64}, {".f64", 64}};

const std::map<std::string_view, u32 (*)(Position)> kSpecials = {
    {"%tid.x", [](Position p) { return p.thread; }},
    {"%ntid.x", [](Position p) { return p.threads; }},
    {"%ctaid.x", [](Position p) { return p.block; }},
    {"%nctaid.x", [](Position p) { return p.blocks; }},
    {"%laneid", [](Position p) { return p.thread % kLanes; }},
    {"%lanemask_lt", [](Position p) { return (1u << p.thread % kLanes) - 1; }},
    {"WARP_SZ", [](Position) { return kLanes; }}};

// An operand as it is written.
struct Operand {
  enum Kind { kName, kInteger, kFloat } kind;
  std::string_view name;
  u64 number = 0;  // a literal's bits, or an address's offset
};

// The punctuation of a form's operands, with an x for each: "x|x,x,[x]".
std::string shape_of(const Form& form) {
  std::string shape;
  for (char c : form.operands) {
    if (!std::isdigit(c)) shape += std::isalpha(c) ? 'x' : c;
  }
  return shape;
}

class KernelParser {
 public:
  KernelParser(Tokens& tokens, const std::set<std::string_view>& shared_names, u32 target)
      : tokens(tokens), shared_names(shared_names), target(target) {}

  Kernel parse() {
    kernel.name = tokens.word();
    try {
      heading();
      block();
      finish();
    } catch (Rejection& rejection) {
      rejection.why += ", in " + kernel.name;
      throw;
    }
    return std::move(kernel);
  }

 private:
  struct Declaration {
    u32 bits;
    u64 count;  // of a range such as %r<9>, or 0 for a single register
    std::unordered_map<u64, u32> values;
  };

  Tokens& tokens;
  const std::set<std::string_view>& shared_names;
  const u32 target;
  Kernel kernel;
  std::map<std::string_view, u32> params, labels, specials;
  std::map<std::pair<u64, bool>, u32> constants;
  std::vector<std::map<std::string_view, Declaration>> scopes;
  std::vector<std::pair<u32, std::string_view>> branches;
  std::vector<u32> value_bits;
  std::vector<Usage> usage;
  bool labelled = false;  // the next instruction is

  void heading() {
    tokens.expect("(");
    while (!tokens.accept(")")) {
      if (kernel.params > 0) tokens.expect(",");
      tokens.expect(".param");
      // The host passes eight bytes for each.
      if (tokens.word() != ".u64") tokens.reject("every parameter must be a .u64");
      params[tokens.word()] = kernel.params++;
    }
    if (tokens.accept(".maxntid")) {
      kernel.max_threads = tokens.integer();
      while (tokens.accept(",")) kernel.max_threads *= tokens.integer();
    }
    if (tokens.accept(".minnctapersm")) tokens.integer();
    tokens.expect("{");
  }

  void block() {
    if (scopes.size() == 64) tokens.reject("braces are nested too deeply");
    scopes.emplace_back();
    while (!tokens.accept("}")) {
      if (tokens.accept("{")) {
        block();
      } else if (tokens.accept(".reg")) {
        declaration();
      } else if (tokens.accept(".pragma")) {
        tokens.skip_statement();
      } else {
        statement();
      }
    }
    scopes.pop_back();
  }

  void declaration() {
    const std::string_view type = tokens.word();
    if (!kRegisterBits.contains(type)) tokens.reject("unknown type " + Tokens::quoted(type));
    do {
      Declaration& declared = scopes.back()[tokens.word()] = {kRegisterBits.at(type)};
      if (tokens.accept("<")) {
        declared.count = tokens.integer();
        tokens.expect(">");
      }
    } while (tokens.accept(","));
    tokens.expect(";");
  }

  void statement() {
    Instruction in{};
    if ((in.guarded = tokens.accept("@"))) {
      in.guard_negated = tokens.accept("!");
      in.guard = value_of({Operand::kName, tokens.word()}, 'w', 1);
    }
    const std::string_view word = tokens.word();
    in.line = tokens.line();
    if (!in.guarded && tokens.accept(":")) {
      if (!labels.emplace(word, kernel.code.size()).second) tokens.reject("a label is repeated");
      labelled = true;
      return;
    }
    const std::string name(word);
    const auto [first, end] = all_forms().named(name);
    if (first == end) reject_form(name);
    if (name.starts_with("wmma") && target < 72) tokens.reject("integer wmma needs sm_72");
    std::vector<Operand> operands;
    const std::string shape = read_operands(operands);
    const auto match = std::find_if(
        first, end, [&](const auto& entry) { return shape_of(entry.second) == shape; });
    if (match == end) tokens.reject(name + " does not take these operands");
    in.form = &match->second;
    in.execute = in.form->execute;
    in.flow = in.form->flow;
    if (in.guarded && in.flow >= Flow::kWarpMeets) tokens.reject(name + " cannot have a guard");
    usage.push_back({std::exchange(labelled, false), bind(in, operands)});
    kernel.code.push_back(in);
  }

  [[noreturn]] void reject_form(const std::string& name) const {
    if (name == "add.f64" || name == "sub.f64" || name == "mul.f64") {
      tokens.reject(name + " has no rounding modifier, so the driver may fuse it with another");
    }
    tokens.reject("the simulated device does not know " + Tokens::quoted(name));
  }

  // Returns their shape, as shape_of does.
  std::string read_operands(std::vector<Operand>& operands) {
    std::string shape;
    while (!tokens.accept(";")) {
      const std::string_view next = tokens.peek();
      if (next.size() == 1 && std::strchr(",|{}[]", next[0])) {
        shape += tokens.take();
        continue;
      }
      shape += 'x';
      if (next.starts_with("0d")) {
        const auto bits = Tokens::number(tokens.take().substr(2), 16);
        if (!bits || next.size() != 18) tokens.reject(Tokens::quoted(next) + " is not a float64");
        operands.push_back({Operand::kFloat, next, *bits});
      } else if (next == "-" || (!next.empty() && std::isdigit(u8(next[0])))) {
        operands.push_back({Operand::kInteger, next, tokens.integer()});
      } else {
        operands.push_back({Operand::kName, tokens.word()});
        if (shape.ends_with("[x") && tokens.accept("+")) operands.back().number = tokens.integer();
      }
    }
    return shape;
  }

  // Fills in an instruction's operands, and returns the mask of those that it writes.
  u32 bind(Instruction& in, const std::vector<Operand>& operands) {
    u32 written = 0;
    const char* role = in.form->operands.c_str();
    for (const Operand& operand : operands) {
      while (!std::isalpha(*role)) role++;
      const char letter = *role++;
      if (letter == 'l') {
        branches.emplace_back(kernel.code.size(), operand.name);
        continue;
      }
      const u32 value =
          letter == 'a' ? address(in, operand) : value_of(operand, letter, std::atoi(role));
      written |= (letter == 'w' || letter == 'W') << in.operands;
      in.wide |= (value_bits[value] == 64) << in.operands;
      in.operand[in.operands++] = value;
    }
    return written;
  }

  u32 address(Instruction& in, const Operand& operand) {
    if (operand.kind != Operand::kName) tokens.reject("an address must begin with a name");
    in.offset = operand.number;
    const Space space = in.form->space;
    if (space != Space::kParameter)
      return value_of(operand, 'R', space == Space::kShared ? 32 : 64);
    if (!params.contains(operand.name) || operand.number >= 8 || operand.number % in.form->bytes) {
      tokens.reject("ld.param reads outside a parameter");
    }
    in.offset += 8 * params.at(operand.name);
    return constant(0, 64);
  }

  u32 value_of(const Operand& operand, char letter, u32 bits) {
    const auto reject = [&](const char* why) { tokens.reject(Tokens::quoted(operand.name) + why); };
    const auto fitting = [&](u32 value) {
      const u32 has = value_bits[value];
      if (has < bits || (has > bits && std::islower(letter))) reject(" has the wrong width");
      return value;
    };
    if (const auto value = find_register(operand.name)) return fitting(*value);
    if (letter == 'w' || letter == 'W') reject(" is not a register");
    if (operand.kind != Operand::kName) {
      const bool is_float = operand.kind == Operand::kFloat;
      if (is_float ? bits != 64 : letter == 'f') reject(" is a literal of the wrong type");
      return constant(bits == 1 ? operand.number != 0 : operand.number, bits);
    }
    if (shared_names.contains(operand.name)) return constant(kSharedStart, bits);
    if (!kSpecials.contains(operand.name)) reject(" is not a name that the simulated device knows");
    const auto [entry, added] = specials.emplace(operand.name, value_bits.size());
    if (added) kernel.specials.push_back({new_value(32), kSpecials.at(operand.name)});
    return fitting(entry->second);
  }

  std::optional<u32> find_register(std::string_view name) {
    const size_t stem = name.find_last_not_of("0123456789") + 1;
    const auto index = Tokens::number(name.substr(stem), 10);
    const auto value = [&](Declaration& declared, u64 k) {
      const auto [entry, added] = declared.values.emplace(k, value_bits.size());
      return added ? new_value(declared.bits) : entry->second;
    };
    for (auto scope = scopes.rbegin(); scope != scopes.rend(); scope++) {
      const auto single = scope->find(name), range = scope->find(name.substr(0, stem));
      if (single != scope->end() && single->second.count == 0) return value(single->second, 0);
      if (range != scope->end() && index && *index < range->second.count) {
        return value(range->second, *index);
      }
    }
    return std::nullopt;
  }

  u32 constant(u64 number, u32 bits) {
    const bool wide = bits == 64;
    const auto [entry, added] = constants.emplace(std::pair(number, wide), value_bits.size());
    if (added) kernel.constants.push_back({new_value(wide ? 64 : 32), wide, number});
    return entry->second;
  }

  u32 new_value(u32 bits) {
    value_bits.push_back(bits);
    return value_bits.size() - 1;
  }

  void finish() {
    const Instruction* last = kernel.code.empty() ? nullptr : &kernel.code.back();
    if (labelled || !last || last->guarded ||
        (last->flow != Flow::kExit && last->flow != Flow::kBranch)) {
      tokens.reject("the code runs past its end");
    }
    for (const auto& [index, label] : branches) {
      Instruction& branch = kernel.code[index];
      if (!labels.contains(label))
        throw Rejection{branch.line, "no label " + Tokens::quoted(label)};
      branch.offset = labels.at(label);
    }
    assign_rows(kernel, value_bits, usage);
  }
};

// The oldest driver that gpusim serves would refuse a newer version. Returns the target.
u32 check_heading(Tokens& tokens, u32 capability) {
  tokens.expect(".version");
  const std::string_view version = tokens.word();
  if (version.size() != 3 || version > "8.2") tokens.reject("the PTX ISA must be 8.2 or older");
  tokens.expect(".target");
  const std::string_view target = tokens.word();
  const u32 number =
      target.starts_with("sm_") ? Tokens::number(target.substr(3), 10).value_or(~0u) : ~0u;
  if (number > capability) tokens.reject("the PTX's target is newer than the device");
  tokens.expect(".address_size");
  tokens.expect("64");
  return number;
}

}  // namespace

std::map<std::string, Kernel> parse_module(const char* ptx, u32 capability) {
  Tokens tokens(ptx);
  const u32 target = check_heading(tokens, capability);
  std::map<std::string, Kernel> kernels;
  std::set<std::string_view> shared_names;
  while (!tokens.peek().empty()) {
    if (tokens.accept(".global")) {
      tokens
          .skip_statement();  // NVRTC lists every constexpr, but a kernel that uses one is rejected
    } else if (tokens.accept(".extern")) {
      for (const char* token : {".shared", ".align", "16", ".b8"}) tokens.expect(token);
      shared_names.insert(tokens.word());
      for (const char* token : {"[", "]", ";"}) tokens.expect(token);
    } else {
      tokens.expect(".visible");
      tokens.expect(".entry");
      Kernel kernel = KernelParser(tokens, shared_names, target).parse();
      kernels[kernel.name] = std::move(kernel);
    }
  }
  return kernels;
}

}  // namespace sim
