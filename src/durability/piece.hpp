#pragma once

#include <vector>

#include "fog/base/cid.hpp"
#include "fog/cluster/cluster.hpp"
#include "fog/proto/durability.pb.h"
#include "fog/storage/shards/shard.hpp"

namespace fog::durability {

using shards::Erasure;

/// A whole copy of an object, or one of its shards, that a site keeps for a bucket.
struct Piece {
  SiteId site = 0;
  Erasure erasure;  ///< None for a whole copy.
  int index = 0;
  Cid shard;
  bool written = false;  ///< The copy of a site that wrote one of the object's kept versions.
  bool damaged = false;  ///< It counts for nothing, but a read may still use its sound blocks.

  bool is_copy() const { return !erasure; }
  /// Whether both are whole copies, or the same shard, at whatever sites.
  bool has_role_of(const Piece& other) const {
    return erasure == other.erasure && index == other.index;
  }
  bool is(const Piece& other) const { return site == other.site && has_role_of(other); }
  bool operator==(const Piece&) const = default;
};

/// The oldest first. If either of two pieces would meet the policy, the older is kept.
using Pieces = std::vector<Piece>;

bool contains(const Pieces& pieces, const Piece& piece);
Pieces at_site(const Pieces& pieces, SiteId site);
/// Adds those of `more` that are new.
void unite(Pieces& pieces, const Pieces& more);
/// Replaces the pieces at `site` by `held`. Pieces that remain keep their positions in the list.
void restate(Pieces& pieces, SiteId site, const Pieces& held);

pb::Piece to_message(const Piece& piece, const Cluster& cluster);
pb::Pieces to_message(const Pieces& pieces, const Cluster& cluster);
/// It leaves out malformed pieces, and those at sites that it does not know.
Pieces from_messages(const google::protobuf::RepeatedPtrField<pb::Piece>& messages,
                     const Cluster& cluster);

}  // namespace fog::durability
