// Cuts PTX into words and single marks of punctuation, and skips its comments.
#pragma once

#include <cctype>
#include <charconv>
#include <cstring>
#include <optional>
#include <string_view>

#include "kernel.h"

namespace sim {

class Tokens {
 public:
  explicit Tokens(const char* text) : rest(text) { take(); }

  // Empty at the end of the text.
  std::string_view peek() const { return next; }
  // That of the token last taken.
  u32 line() const { return taken_line; }

  std::string_view take() {
    const std::string_view taken = next;
    taken_line = next_line;
    skip_blanks();
    const char* const start = rest;
    while (in_word(*rest)) rest++;
    if (rest == start && *rest) rest++;
    next = {start, rest};
    return taken;
  }

  bool accept(std::string_view token) { return next == token && (take(), true); }

  void expect(std::string_view token) {
    const std::string_view found = take();
    if (found != token) reject("expected " + std::string(token) + ", not " + quoted(found));
  }

  std::string_view word() {
    const std::string_view found = take();
    if (found.empty() || !in_word(found[0])) reject("unexpected " + quoted(found));
    return found;
  }

  // A decimal or hexadecimal integer, modulo 2^64.
  u64 integer() {
    const bool negative = accept("-");
    const std::string_view text = word();
    const std::string_view digits = text.substr(0, text.size() - text.ends_with('U'));
    const bool octal = digits.size() > 1 && digits[0] == '0';
    const auto value = digits.starts_with("0x") ? number(digits.substr(2), 16)
                       : octal                  ? std::nullopt
                                                : number(digits, 10);
    if (!value) reject(quoted(text) + " is not a decimal or hexadecimal integer");
    return negative ? -*value : *value;
  }

  void skip_statement() {
    while (!next.empty() && next != ";") take();
    expect(";");
  }

  [[noreturn]] void reject(std::string why) const { throw Rejection{taken_line, std::move(why)}; }

  static std::optional<u64> number(std::string_view digits, int base) {
    u64 value;
    const auto [end, error] = std::from_chars(digits.begin(), digits.end(), value, base);
    return error == std::errc() && end == digits.end() ? std::optional(value) : std::nullopt;
  }

  static std::string quoted(std::string_view token) {
    return token.empty() ? "the end of the text" : "'" + std::string(token) + "'";
  }

 private:
  const char* rest;
  std::string_view next;
  u32 next_line = 1, taken_line = 1;

  static bool in_word(char c) {
    return std::isalnum(u8(c)) || c == '.' || c == '_' || c == '%' || c == '$';
  }

  void skip_blanks() {
    for (;; rest++) {
      if (rest[0] == '/' && rest[1] == '/') rest += std::strcspn(rest, "\n");
      if (!std::isspace(u8(*rest))) return;
      next_line += *rest == '\n';
    }
  }
};

}  // namespace sim
