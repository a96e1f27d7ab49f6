#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include "fog/base/result.hpp"

namespace fog::plan {

/// How chunks are protected, in the letters of Gribaudo, Iacono and Manini, "Improving reliability
/// and performances in large scale distributed applications with erasure codes and replication".
struct Redundancy {
  std::size_t k = 1;  ///< Copies of each chunk.
  std::size_t p = 0;  ///< Parity groups that each chunk belongs to. If 0, so are g and h.
  std::size_t g = 0;  ///< Chunks in a group.
  std::size_t h = 0;  ///< Parity blocks of a group.

  bool operator==(const Redundancy&) const = default;

  /// Blocks stored for each chunk.
  double space() const;
  /// The distinct sites that a chunk, or a whole group, needs.
  std::size_t width() const { return p == 0 ? k : g * k + h; }
};

/// "k=2,p=1,g=4,h=2"
std::string to_string(const Redundancy& redundancy);

/// The flags of `bucket create` that store the same blocks. A chunk of a group is a data shard, so
/// its further copies add up to k-1 whole copies. No bucket has two groups, or one of one
/// chunk.
std::optional<std::string> bucket_flags(const Redundancy& redundancy);

/// Reads "copies=3", "erasure=4+2", "copies=1,erasure=4+2", or the letters as `to_string` writes
/// them. Errors are bad input.
Result<Redundancy> parse_redundancy(std::string_view text);

}  // namespace fog::plan
