#pragma once

#include <cstdint>
#include <vector>

#include "fog/cluster/cluster.hpp"

// What all sites compute alike about a tree that is broken or changing. It does no I/O.

namespace fog {

/// A server that is not the sender's parent keeps its records, and the root keeps a gap in mind,
/// for this long after it last heard of them.
constexpr Duration kLease = 20s;
constexpr Duration kLeaseRenewal = 5s;

/// Whom `site` reports to while its parent is down, best first: its other ancestors, and then the
/// root's successors. All rank above it, so records never travel in a circle.
std::vector<SiteId> substitutes_for(const Cluster& cluster, SiteId site);

/// The same at two sites only if they agree on who is in the subtree of `top`, and where.
std::uint64_t subtree_digest(const Cluster& cluster, SiteId top);

}  // namespace fog
