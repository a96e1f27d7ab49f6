#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "fog/base/cid.hpp"

namespace fog {

inline std::string_view bytes_of(const Digest& digest) {
  return {reinterpret_cast<const char*>(digest.data()), digest.size()};
}

/// Two lower-case digits for each byte.
std::string to_hex(std::string_view bytes);
/// Accepts either case. Nothing unless `text` is whole pairs of digits.
std::optional<std::string> from_hex(std::string_view text);

/// Overlong forms, surrogates and code points past U+10FFFF are not UTF-8.
bool is_utf8(std::string_view text);

/// With A to Z in lower case, whatever the locale.
std::string lowered(std::string_view text);

}  // namespace fog
