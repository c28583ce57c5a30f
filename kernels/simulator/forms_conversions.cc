// Moves, selections and conversions.
#include <cmath>

#include "forms.h"

namespace sim {
namespace {

// cvt reads the low bits of a register that is wider than its type, and extends into one.
template <class To, class From>
void convert(Warp& warp, const Instruction& in) {
  const auto from = [&](const auto* cells) {
    const auto value = [=](size_t lane) { return To(From(cells[lane])); };
    if constexpr (std::is_floating_point_v<To>) {
      warp.write<To>(in.operand[0], [=](size_t lane) { return to_cell(value(lane)); });
    } else if (sizeof(To) == 8 || in.wide & 1) {
      warp.write<u64>(in.operand[0], value);
    } else {
      warp.write<u32>(in.operand[0], value);
    }
  };
  if (sizeof(From) == 8 || in.wide & 2) return from(warp.row<u64>(in.operand[1]));
  from(warp.row<u32>(in.operand[1]));
}

template <class To, class From>
void add_conversion(Forms& forms) {
  forms.with_type((std::is_floating_point_v<To> ? "rn.f64" : type_name<To>()) + "." +
                  type_name<From>());
  forms.add("cvt.*", {"W" + std::to_string(kBits<To>) + ",R" + std::to_string(kBits<From>),
                      convert<To, From>});
}

template <class... Integers>
void add_conversions_among(Forms& forms) {
  const auto add_to = [&]<class To>(To) { (add_conversion<To, Integers>(forms), ...); };
  (add_to(Integers{}), ...);
  add_to(double{});
}

template <class Whole, class Half>
void unpack(Warp& warp, const Instruction& in) {
  const Cell<Whole>* whole = warp.row<Whole>(in.operand[2]);
  warp.write<Half>(in.operand[0], [=](size_t lane) { return Half(whole[lane]); });
  warp.write<Half>(in.operand[1], [=](size_t lane) { return Half(whole[lane] >> kBits<Half>); });
}

template <class Whole, class Half>
void pack(Warp& warp, const Instruction& in) {
  const u32 *low = warp.row<Half>(in.operand[1]), *high = warp.row<Half>(in.operand[2]);
  warp.write<Whole>(in.operand[0], [=](size_t lane) {
    return Whole(high[lane]) << kBits<Half> | Half(low[lane]);
  });
}

template <class T>
void add_moves(Forms& forms, const char* types) {
  forms.with_type(types);
  forms.pure("mov.*", [](T a) { return a; });
  forms.pure("selp.*", [](T a, T b, bool c) { return c ? a : b; });
}

}  // namespace

void add_conversions(Forms& forms) {
  add_moves<u16>(forms, "{b,s,u}16");
  add_moves<u32>(forms, "{b,s,u}32");
  add_moves<u64>(forms, "{b,s,u}64");
  add_moves<double>(forms, "f64");
  forms.pure("mov.pred", [](bool a) { return a; });
  forms.add("mov.b32", {"{w16,w16},r32", unpack<u32, u16>});
  forms.add("mov.b64", {"{w32,w32},r64", unpack<u64, u32>});
  forms.add("mov.b32", {"w32,{r16,r16}", pack<u32, u16>});
  forms.add("mov.b64", {"w64,{r32,r32}", pack<u64, u32>});
  add_conversions_among<u8, u16, u32, u64, i8, i16, i32, i64>(forms);
  // To the nearest even, and clamped to the range. The specification leaves a NaN to the target.
  forms.partial("cvt.rni.s64.f64", [](double a) -> i64 {
    if (std::isnan(a)) throw Undefined{"converts a NaN to an integer"};
    return a >= 0x1p63 ? INT64_MAX : a <= -0x1p63 ? INT64_MIN : i64(std::nearbyint(a));
  });
  forms.pure("cvta.global.u64 cvta.to.global.u64", [](u64 a) { return a; });
  forms.pure("cvta.shared.u64", [](u64 a) { return a + kSharedWindow; });
  forms.pure("cvta.to.shared.u64", [](u64 a) { return a - kSharedWindow; });
}

}  // namespace sim
