// Logic, shifts, and the instructions that count, find and move bits.
#include <algorithm>

#include "forms.h"

namespace sim {
namespace {

// PTX clamps a shift to the width of its type.
template <class T>
T shift_left(T a, u32 by) {
  return by < kBits<T> ? Cell<T>(a) << Cell<T>(by) : 0;
}

template <class T>
T shift_right(T a, u32 by) {
  if constexpr (std::is_signed_v<T>) return a >> std::min(by, kBits<T> - 1);
  return by < kBits<T> ? Cell<T>(a) >> Cell<T>(by) : 0;
}

template <class T>
T low_bits(u32 count) {
  return ~shift_left(T(-1), count);
}

template <class T>
T reversed(T a) {
  T result = 0;
  for (u32 k = 0; k < kBits<T>; k++) result |= (a >> k & 1) << (kBits<T> - 1 - k);
  return result;
}

// The place of the highest bit that is not a sign bit, or all ones.
template <class T>
u32 highest_bit(T a) {
  return std::bit_width(std::make_unsigned_t<T>(a < 0 ? ~a : a)) - 1;
}

template <class T>
T extracted(T a, u32 start, u32 length) {
  using Bits = std::make_unsigned_t<T>;
  const Bits field = low_bits<Bits>(length), value = shift_right(a, start);
  const bool negative = std::is_signed_v<T> && length > 0 && shift_right(T(value), length - 1) & 1;
  return negative ? value | ~field : value & field;
}

u32 nth_set_bit(u32 mask, u32 base, i32 offset) {
  if (base > 31) throw Undefined{"fns from a base above 31"};
  if (offset == 0) return mask >> base & 1 ? base : ~0u;
  const i32 step = offset > 0 ? 1 : -1;
  for (u32 place = base; place < 32; place += step) {
    if (mask >> place & 1 && (offset -= step) == 0) return place;
  }
  return ~0u;
}

// Each nibble of the selector picks one of eight bytes, or with its top bit that byte's sign.
u32 permuted(u32 a, u32 b, u32 selector) {
  u32 result = 0;
  for (u32 k = 0; k < 4; k++, selector >>= 4) {
    const i8 byte = (u64(b) << 32 | a) >> 8 * (selector & 7);
    result |= u32(u8(selector & 8 ? byte >> 7 : byte)) << 8 * k;
  }
  return result;
}

u32 funnel_left(u32 low, u32 high, u32 by) { return (u64(high) << 32 | low) << by >> 32; }
u32 funnel_right(u32 low, u32 high, u32 by) { return (u64(high) << 32 | low) >> by; }

template <class T>
void add_logic(Forms& forms) {
  using Signed = std::make_signed_t<T>;
  forms.with_type(std::to_string(kBits<T>));
  forms.pure("and.b*", [](T a, T b) -> T { return a & b; });
  forms.pure("or.b*", [](T a, T b) -> T { return a | b; });
  forms.pure("xor.b*", [](T a, T b) -> T { return a ^ b; });
  forms.pure("not.b*", [](T a) -> T { return ~a; });
  forms.pure("shl.b*", [](T a, u32 b) { return shift_left(a, b); });
  forms.pure("shr.{b,u}*", [](T a, u32 b) { return shift_right(a, b); });
  forms.pure("shr.s*", [](Signed a, u32 b) { return shift_right(a, b); });
}

template <class T>
void add_by_sign(Forms& forms) {
  forms.with_type(type_name<T>());
  forms.pure("bfe.*", [](T a, u32 b, u32 c) { return extracted(a, b & 255, c & 255); });
  forms.pure("bfind.*", [](T a) { return highest_bit(a); });
  forms.pure("bfind.shiftamt.*", [](T a) {
    const u32 place = highest_bit(a);
    return place == ~0u ? place : kBits<T> - 1 - place;
  });
}

template <class T>
void add_fields(Forms& forms) {
  forms.with_type(std::to_string(kBits<T>));
  forms.pure("popc.b*", [](T a) -> u32 { return std::popcount(a); });
  forms.pure("clz.b*", [](T a) -> u32 { return std::countl_zero(a); });
  forms.pure("brev.b*", [](T a) { return reversed(a); });
  forms.pure("bfi.b*", [](T a, T b, u32 start, u32 length) {
    const T field = shift_left(low_bits<T>(length & 255), start & 255);
    return (shift_left(a, start & 255) & field) | (b & ~field);
  });
  add_by_sign<T>(forms);
  add_by_sign<std::make_signed_t<T>>(forms);
}

}  // namespace

void add_bits(Forms& forms) {
  add_logic<u16>(forms);
  add_logic<u32>(forms);
  add_logic<u64>(forms);
  add_fields<u32>(forms);
  add_fields<u64>(forms);
  forms.pure("and.pred", [](bool a, bool b) -> bool { return a & b; });
  forms.pure("or.pred", [](bool a, bool b) -> bool { return a | b; });
  forms.pure("xor.pred", [](bool a, bool b) { return a != b; });
  forms.pure("not.pred", [](bool a) { return !a; });
  forms.partial("fns.b32", [](u32 a, u32 b, i32 c) { return nth_set_bit(a, b, c); });
  forms.pure("prmt.b32", [](u32 a, u32 b, u32 c) { return permuted(a, b, c); });
  forms.pure("shf.l.wrap.b32", [](u32 a, u32 b, u32 c) { return funnel_left(a, b, c % 32); });
  forms.pure("shf.r.wrap.b32", [](u32 a, u32 b, u32 c) { return funnel_right(a, b, c % 32); });
  forms.pure("shf.l.clamp.b32",
             [](u32 a, u32 b, u32 c) { return funnel_left(a, b, std::min(c, 32u)); });
  forms.pure("shf.r.clamp.b32",
             [](u32 a, u32 b, u32 c) { return funnel_right(a, b, std::min(c, 32u)); });
}

}  // namespace sim
