#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "fog/base/text.hpp"

// Small operations on UTF-8 that people typed.

namespace fog {

constexpr bool is_digit(char c) {
  return c >= '0' && c <= '9';
}

constexpr bool is_letter(char c) {
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

/// Without the blanks at its ends, no-break and zero-width ones included.
std::string_view trimmed(std::string_view text);

/// Trimmed, with each run of blanks or control characters inside made one space.
std::string tidied(std::string_view text);

/// Whether `word` is one of the space-separated `words`.
bool is_among(std::string_view word, std::string_view words);

/// A total order in which "site2" comes before "site10".
bool naturally_before(std::string_view left, std::string_view right);

/// At most that many characters, and "..." if there were more.
std::string shortened(std::string_view text, std::size_t characters);

/// 'text', on one line and cut short if long, for a message.
std::string cited(std::string_view text);

}  // namespace fog
