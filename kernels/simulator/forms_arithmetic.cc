// Arithmetic and comparisons, on integers and float64.
#include <cmath>

#include "forms.h"

namespace sim {
namespace {

// The integer of twice the width.
template <class T>
using Twice = std::conditional_t<
    std::is_signed_v<T>,
    std::conditional_t<sizeof(T) == 2, i32, std::conditional_t<sizeof(T) == 4, i64, __int128>>,
    std::conditional_t<sizeof(T) == 2, u32,
                       std::conditional_t<sizeof(T) == 4, u64, unsigned __int128>>>;

template <class T>
T high_half(T a, T b) {
  return Twice<T>(a) * b >> kBits<T>;
}

template <class T>
T nonzero(T divisor) {
  if (divisor == 0) throw Undefined{"division by zero"};
  return divisor;
}

template <class T>
void add_by_sign(Forms& forms) {
  forms.with_type(type_name<T>());
  forms.pure("mul.hi.*", [](T a, T b) -> T { return high_half(a, b); });
  forms.pure("min.*", [](T a, T b) -> T { return a < b ? a : b; });
  forms.pure("max.*", [](T a, T b) -> T { return a < b ? b : a; });
  forms.pure("setp.lt.*", [](T a, T b) { return a < b; });
  forms.pure("setp.le.*", [](T a, T b) { return a <= b; });
  forms.pure("setp.gt.*", [](T a, T b) { return a > b; });
  forms.pure("setp.ge.*", [](T a, T b) { return a >= b; });
  // In twice the width, the least integer divided by −1 does not trap.
  forms.partial("div.*", [](T a, T b) -> T { return Twice<T>(a) / nonzero(b); });
  forms.partial("rem.*", [](T a, T b) -> T { return Twice<T>(a) % nonzero(b); });
  if constexpr (std::is_signed_v<T>) forms.pure("abs.*", [](T a) -> T { return a < 0 ? -a : a; });
  if constexpr (sizeof(T) < 8) {
    using Wide = Twice<T>;
    forms.pure("mul.wide.*", [](T a, T b) -> Wide { return Wide(a) * b; });
    forms.pure("mad.wide.*", [](T a, T b, Wide c) -> Wide { return Wide(a) * b + c; });
  }
}

template <class T>
void add_by_width(Forms& forms) {
  forms.with_type(std::to_string(kBits<T>));
  forms.pure("add.{s,u}*", [](T a, T b) -> T { return a + b; });
  forms.pure("sub.{s,u}*", [](T a, T b) -> T { return a - b; });
  forms.pure("neg.s*", [](T a) -> T { return -a; });
  forms.pure("mul.lo.{s,u}*", [](T a, T b) -> T { return a * b; });
  forms.pure("mad.lo.{s,u}*", [](T a, T b, T c) -> T { return a * b + c; });
  forms.pure("setp.eq.{b,s,u}*", [](T a, T b) { return a == b; });
  forms.pure("setp.ne.{b,s,u}*", [](T a, T b) { return a != b; });
  add_by_sign<T>(forms);
  add_by_sign<std::make_signed_t<T>>(forms);
}

// Field k of a word that is cut into values of type T, extended to 32 bits.
template <class T>
i32 field(u32 word, int k) {
  using Word = std::conditional_t<std::is_signed_v<T>, i32, u32>;
  return Word(word << (32 - kBits<T> * (k + 1))) >> (32 - kBits<T>);
}

template <class Half, class Byte>
u32 dot2(u32 halves, u32 bytes) {
  return field<Half>(halves, 0) * field<Byte>(bytes, 0) +
         field<Half>(halves, 1) * field<Byte>(bytes, 1);
}

template <class ByteA, class ByteB>
void add_dot_products(Forms& forms, const char* types) {
  using Half = std::conditional_t<std::is_signed_v<ByteA>, i16, u16>;
  forms.with_type(types);
  forms.pure("dp2a.lo.*", [](u32 a, u32 b, u32 c) { return c + dot2<Half, ByteB>(a, b); });
  forms.pure("dp2a.hi.*", [](u32 a, u32 b, u32 c) { return c + dot2<Half, ByteB>(a, b >> 16); });
  forms.pure("dp4a.*", [](u32 a, u32 b, u32 c) {
#pragma GCC unroll 4
    for (int k = 0; k < 4; k++) c += field<ByteA>(a, k) * field<ByteB>(b, k);
    return c;
  });
}

// A NaN loses to a number, and −0 is less than +0.
double least(double a, double b) {
  return std::isnan(b) || a < b || (a == b && std::signbit(a)) ? a : b;
}

// add, sub and mul without a rounding modifier are left out on purpose. The assembler may fuse
// them, so their results are not defined to the bit.
void add_float64(Forms& forms) {
  forms.pure("add.rn.f64", [](double a, double b) { return a + b; });
  forms.pure("sub.rn.f64", [](double a, double b) { return a - b; });
  forms.pure("mul.rn.f64", [](double a, double b) { return a * b; });
  forms.pure("div.rn.f64", [](double a, double b) { return a / b; });
  forms.pure("rcp.rn.f64", [](double a) { return 1 / a; });
  forms.pure("fma.rn.f64", [](double a, double b, double c) { return std::fma(a, b, c); });
  forms.pure("abs.f64", [](double a) { return std::fabs(a); });
  forms.pure("neg.f64", [](double a) { return -a; });
  forms.partial("min.f64", [](double a, double b) { return least(a, b); });
  forms.partial("max.f64", [](double a, double b) { return -least(-a, -b); });
  // The comparisons that end in u are true if either operand is a NaN, and the others false.
  forms.pure("setp.eq.f64", [](double a, double b) { return a == b; });
  forms.pure("setp.ne.f64", [](double a, double b) -> bool { return (a < b) | (a > b); });
  forms.pure("setp.lt.f64", [](double a, double b) { return a < b; });
  forms.pure("setp.le.f64", [](double a, double b) { return a <= b; });
  forms.pure("setp.gt.f64", [](double a, double b) { return a > b; });
  forms.pure("setp.ge.f64", [](double a, double b) { return a >= b; });
  forms.pure("setp.neu.f64", [](double a, double b) { return a != b; });
  forms.pure("setp.ltu.f64", [](double a, double b) { return !(a >= b); });
  forms.pure("setp.leu.f64", [](double a, double b) { return !(a > b); });
  forms.pure("setp.gtu.f64", [](double a, double b) { return !(a <= b); });
  forms.pure("setp.geu.f64", [](double a, double b) { return !(a < b); });
}

}  // namespace

void add_arithmetic(Forms& forms) {
  add_by_width<u16>(forms);
  add_by_width<u32>(forms);
  add_by_width<u64>(forms);
  add_dot_products<i8, i8>(forms, "s32.s32");
  add_dot_products<i8, u8>(forms, "s32.u32");
  add_dot_products<u8, i8>(forms, "u32.s32");
  add_dot_products<u8, u8>(forms, "u32.u32");
  add_float64(forms);
}

}  // namespace sim
