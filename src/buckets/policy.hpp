#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

#include "fog/base/result.hpp"
#include "fog/proto/durability.pb.h"
#include "fog/storage/shards/reed_solomon.hpp"

namespace fog::buckets {

/// Up to this size, the shards' rows would take more space than erasure coding saves.
constexpr std::uint64_t kLargestUnsharded = 16 << 10;

/// The pieces that one object must have, each at a site of its own.
struct Need {
  int copies = 0;
  shards::Erasure erasure;

  int pieces() const { return copies + erasure.shards(); }
  bool operator==(const Need&) const = default;
};

/// What the policy asks in a bucket of that many sites, whatever an object's size.
Need need_of(const pb::Policy& policy, std::size_t sites);
/// For a small object, H+1 more copies stand in for the shards, and survive as many losses.
Need need_for(Need need, std::uint64_t object_size);

/// Such as "2 copies and 4+2 shards".
std::string describe(const Need& need);

/// Bad input unless the numbers make sense, and that many sites can meet them. The name of the
/// placement strategy is not checked, because a newer site may know more strategies.
Status check_policy(const pb::Policy& policy, std::size_t sites);
pb::Policy changed_policy(pb::Policy policy, const pb::ChangePolicy& change);

}  // namespace fog::buckets
