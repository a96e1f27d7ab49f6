#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include <fmt/format.h>

// How sites and their clients write keys and versions for people.

namespace fog {

inline std::string version_id(std::uint64_t writer, std::uint64_t sequence) {
  return fmt::format("{:016x}-{}", writer, sequence);
}

/// A key as it is, or quoted and escaped if it would break a line or steer a terminal.
inline std::string printable(std::string_view key) {
  std::string escaped = fmt::format("{:?}", key);
  return escaped.size() == key.size() + 2 ? std::string(key) : escaped;
}

}  // namespace fog
