// The table of instruction forms, written from NVIDIA's "Parallel Thread Execution ISA". A form
// that is not in it is rejected. Most are one line, whose types say what the operands are:
//
//   forms.pure("popc.b64", [](u64 a) -> u32 { return std::popcount(a); });
#pragma once

#include <cuda.h>

#include <initializer_list>
#include <unordered_map>
#include <utility>

#include "warp.h"

namespace sim {

template <class T>
constexpr u32 kBits = std::is_same_v<T, bool> ? 1 : 8 * sizeof(T);

template <class T>
T from_cell(Cell<T> cell) {
  if constexpr (std::is_floating_point_v<T>) return std::bit_cast<T>(cell);
  return T(cell);
}

template <class T>
Cell<T> to_cell(T value) {
  if constexpr (std::is_floating_point_v<T>) return std::bit_cast<Cell<T>>(value);
  return Cell<T>(value);
}

// A function in Forms::partial throws this where the specification gives no result.
struct Undefined {
  const char* why;
};

// Applies a function without state, lane by lane, to the operands after the first.
template <class Function, class Call = decltype(&Function::operator())>
struct Lanewise;

template <class Function, class Result, class... Args>
struct Lanewise<Function, Result (Function::*)(Args...) const> {
  template <size_t... k>
  static auto bound(const Warp& warp, const Instruction& in, std::index_sequence<k...>) {
    return [... rows = warp.row<Args>(in.operand[k + 1])](size_t lane) {
      return to_cell(Function{}(from_cell<Args>(rows[lane])...));
    };
  }

  __attribute__((flatten)) static void in_all(Warp& warp, const Instruction& in) {
    warp.write<Result>(in.operand[0], bound(warp, in, std::index_sequence_for<Args...>{}));
  }

  static void in_active(Warp& warp, const Instruction& in) {
    const auto value = bound(warp, in, std::index_sequence_for<Args...>{});
    each_lane(warp.active, [&](u32 lane) {
      try {
        warp.row<Result>(in.operand[0])[lane] = value(lane);
      } catch (const Undefined& undefined) {
        throw Fault{CUDA_ERROR_LAUNCH_FAILED, lane, undefined.why};
      }
    });
  }

  // The bits of each operand, negative for a float.
  static constexpr std::initializer_list<int> kOperands = {
      int(kBits<Result>), (std::is_floating_point_v<Args> ? -1 : 1) * int(kBits<Args>)...};
};

class Forms {
 public:
  // Names are separated by spaces, and may hold alternatives: "add.{s,u}32 mov.b32". A * stands
  // for what with_type last set.
  void add(const char* names, const Form& form);

  // An instruction whose result depends only on its operands in the same lane.
  template <class Function>
  void pure(const char* names, Function) {
    add_lanewise(names, Lanewise<Function>::kOperands, Lanewise<Function>::in_all);
  }

  // The same, for a function that may throw Undefined or is too slow to waste on inactive lanes.
  template <class Function>
  void partial(const char* names, Function) {
    add_lanewise(names, Lanewise<Function>::kOperands, Lanewise<Function>::in_active);
  }

  void with_type(std::string text) { type = std::move(text); }

  // The forms of one name differ in how their operands are written.
  auto named(const std::string& name) const { return by_name.equal_range(name); }

 private:
  std::unordered_multimap<std::string, Form> by_name;
  std::string type;

  void add_lanewise(const char* names, std::initializer_list<int> operands,
                    void (*execute)(Warp&, const Instruction&));
  void add_spellings(const std::string& name, const Form& form);
};

// The name of a type in PTX, such as s32.
template <class T>
std::string type_name() {
  return (std::is_signed_v<T> ? "s" : "u") + std::to_string(kBits<T>);
}

constexpr std::pair<const char*, Space> kSpaces[] = {
    {"", Space::kGeneric}, {".global", Space::kGlobal}, {".shared", Space::kShared}};

// `operand` repeated, in braces if it is a vector.
inline std::string vector_of(const std::string& operand, u8 elements) {
  std::string list = operand;
  for (u8 k = 1; k < elements; k++) list += "," + operand;
  return elements == 1 ? list : "{" + list + "}";
}

void add_arithmetic(Forms& forms);
void add_bits(Forms& forms);
void add_conversions(Forms& forms);
void add_accesses(Forms& forms);
void add_collectives(Forms& forms);
void add_matrices(Forms& forms);

const Forms& all_forms();

}  // namespace sim
