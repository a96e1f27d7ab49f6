#pragma once

#include "fog/net/rpc.hpp"
#include "fog/proto/change.pb.h"

// A description on its way between two processes.

namespace fog {

/// The largest description that travels.
constexpr std::size_t kMaxDescriptionSize = 64 << 20;

/// A description as text, and which one it is.
struct VersionedConfig {
  pb::ConfigVersion version;
  Bytes text;
};

pb::ConfigVersion version_of(const Cluster& cluster);
/// Two changes made apart from each other have one generation. All sites prefer the same one.
bool is_newer(const pb::ConfigVersion& a, const pb::ConfigVersion& b);

/// Succeeds once `site` has stored that edition, or a newer one.
Task<Status> offer_description(Rpc& rpc, SiteId site, VersionedConfig config);
/// The text that `site` has, unverified.
Task<Result<std::string>> fetch_description(Rpc& rpc, SiteId site);

}  // namespace fog
