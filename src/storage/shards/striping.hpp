#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "fog/storage/shards/reed_solomon.hpp"

namespace fog::shards {

/// How an object is dealt to G data shards. No I/O here.
///
/// A stripe is G leaves in a row, and each shard has one cell of it. In a full stripe the data
/// cells are those very leaves. The last stripe, if shorter, is cut into G equal cells, padded with
/// zeros. A shard is an object of its own, whose leaves are its cells.
class Striping {
 public:
  Striping(std::uint64_t object_size, Erasure erasure) : size_(object_size), erasure_(erasure) {}

  Erasure erasure() const { return erasure_; }
  std::uint64_t stripes() const;
  std::uint64_t stripe_at(std::uint64_t offset) const { return offset / full_stripe(); }
  /// A stripe's place in the object.
  std::uint64_t begin_of(std::uint64_t stripe) const { return stripe * full_stripe(); }
  std::uint64_t end_of(std::uint64_t stripe) const;
  std::size_t leaves_in(std::uint64_t stripe) const;
  std::size_t cell_size(std::uint64_t stripe) const;
  std::uint64_t shard_size() const;

  /// The data cells of a stripe, given its leaves.
  Cells cut(std::uint64_t stripe, const std::vector<Bytes>& leaves) const;

  /// The data cells that the leaf at `offset` lies in, and that leaf out of them.
  std::vector<int> cells_of_leaf(std::uint64_t offset) const;
  Bytes leaf_from(const Cells& cells, std::uint64_t offset) const;

 private:
  std::uint64_t full_stripe() const;
  std::size_t leaf_size(std::uint64_t offset) const;

  std::uint64_t size_;
  Erasure erasure_;
};

}  // namespace fog::shards
