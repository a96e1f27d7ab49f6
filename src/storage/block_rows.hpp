#pragma once

#include <cstdint>
#include <string>

#include "fog/disk/row_range.hpp"
#include "fog/storage/block_store.hpp"
#include "fog/storage/packs.hpp"
#include "fog/storage/quota.hpp"

// How the packed block store lays out its rows. docs/internals/disk-format.md lists them.

namespace fog {

inline std::string ref_key(OwnerId owner, const Cid& cid) {
  return ordered(owner) + cid.binary();
}

inline std::string extent_key(const Packs::Extent& extent) {
  return ordered(extent.pack()) + ordered(extent.offset());
}

inline std::uint64_t size_of(const pb::StoredBlock& row) {
  return row.has_extent() ? row.extent().size() : row.content().size();
}

/// What a block of that size counts against the quota.
inline Quota::Change cost_of(std::uint64_t size) {
  // About what a block's rows take besides its content.
  constexpr std::uint64_t kRowsSize = 128;
  if (size > kSmallBlockSize) {
    return {.bytes = static_cast<std::int64_t>(Packs::padded(size))};
  }
  const auto bytes = static_cast<std::int64_t>(size + kRowsSize);
  return {.bytes = bytes, .small_bytes = bytes};
}

}  // namespace fog
