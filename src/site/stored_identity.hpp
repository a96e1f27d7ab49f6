#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "fog/disk/disk.hpp"
#include "fog/proto/storage.pb.h"

namespace fog {

/// The version of what a site stores. docs/internals/disk-format.md describes it.
constexpr std::uint32_t kStoreFormat = 1;
constexpr std::string_view kIdentityKey = "store";

/// Whose data a disk should have.
struct DataOwner {
  std::string site;
  std::string cluster;  ///< See ClusterStore::cluster_id.

  /// What is to be stored for a site whose objects have been announced to `locator`.
  pb::StoredIdentity identity(std::string_view locator) const;
};

/// What is stored, or an empty message. It refuses a newer format, and another owner's data.
Result<pb::StoredIdentity> check_owner(Database& database, const DataOwner& owner);
/// The same, and it refuses packs beside a database that has never been used.
Result<pb::StoredIdentity> check_identity(Disk& disk, const DataOwner& owner);

}  // namespace fog
