#pragma once

#include <algorithm>
#include <cstddef>
#include <string_view>

// What the caller of a chain, its workers and their supervisors agree on. Together, the limits let
// a step and its outcome each fit in one packet.

namespace fog {

/// The keys that one chain reads and writes, and the bytes of their names together.
constexpr std::size_t kMaxPins = 4000;
constexpr std::size_t kMaxPinnedBytes = 256 << 10;
/// One step's arguments, and their bytes together.
constexpr std::size_t kMaxArguments = 1000;
constexpr std::size_t kMaxArgumentBytes = 64 << 10;
/// What is kept of an operator's standard output, and of its standard error.
constexpr std::size_t kMaxOperatorOutput = 64 << 10;
constexpr int kMaxOperatorSeconds = 7 * 86'400;

/// As its only argument, this makes the site's program an operator's supervisor.
constexpr std::string_view kSuperviseArgument = "--supervise-operator";

/// Whether `name` is a plain file name: not hidden, and not a path.
inline bool is_operator_name(std::string_view name) {
  return !name.empty() && name.size() <= 255 && name.front() != '.' &&
         std::ranges::none_of(name, [](unsigned char c) { return c == '/' || c < ' '; });
}

}  // namespace fog
