#pragma once

#include "fog/net/rpc.hpp"
#include "fog/proto/change.pb.h"

// A description on its way between two processes.

namespace fog {

/// The largest description that travels.
constexpr std::size_t kMaxDescriptionSize = 64 << 20;

/// A description as text, with its config version.
struct VersionedConfig {
  pb::ConfigVersion version;
  Bytes text;
};

pb::ConfigVersion version_of(const Cluster& cluster);
/// Two changes that were made independently may have the same generation. All sites break that tie
/// in the same way.
bool is_newer(const pb::ConfigVersion& a, const pb::ConfigVersion& b);

/// Succeeds once `site` has stored that config version, or a newer version.
Task<Status> offer_description(Rpc& rpc, SiteId site, VersionedConfig config);
/// The text that `site` has, unverified.
Task<Result<std::string>> fetch_description(Rpc& rpc, SiteId site);

}  // namespace fog
