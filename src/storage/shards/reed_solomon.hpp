#pragma once

#include <compare>
#include <map>
#include <vector>

#include "fog/base/bytes.hpp"

namespace fog::shards {

/// A systematic Reed-Solomon code, G+H: any G of its G+H shards give all the others. The first G
/// are the content itself.
struct Erasure {
  /// A stripe in memory takes a MiB for each shard.
  static constexpr int kMaxData = 32;
  static constexpr int kMaxParity = 16;

  int data = 0;
  int parity = 0;

  int shards() const { return data + parity; }
  /// Without a code, both numbers are 0.
  explicit operator bool() const { return data > 0; }
  bool is_valid() const {
    return data >= 2 && data <= kMaxData && parity >= 1 && parity <= kMaxParity;
  }
  friend auto operator<=>(const Erasure&, const Erasure&) = default;
};

/// What the shards have of one stripe, by the shard's index. All have the same size.
using Cells = std::map<int, Bytes>;

/// Adds the `wanted` cells to `cells`, which must have at least G. It both encodes and decodes, and
/// is work for a worker thread.
void derive_cells(Erasure erasure, Cells& cells, const std::vector<int>& wanted);

}  // namespace fog::shards
