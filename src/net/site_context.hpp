#pragma once

#include <cstdint>
#include <map>
#include <string>

#include "fog/base/runtime.hpp"
#include "fog/cluster/cluster.hpp"
#include "fog/disk/journal.hpp"
#include "fog/net/clock.hpp"
#include "fog/net/rpc.hpp"

namespace fog {

/// What the parts of one site share. All of it outlives them.
struct SiteContext {
  Runtime& runtime;
  const Cluster& cluster;
  SiteId self;
  Network& network;
  Rpc& rpc;
  FailureDetector& detector;
  Journal& journal;
  Clock& clock;
};

/// A site that is leaving takes no writes, or its handover would never end. Ask in the same turn as
/// the write takes its hold or its lock.
inline Status check_takes_writes(const SiteContext& site) {
  if (site.cluster.is_leaving(site.self)) {
    return unavailable("{} is leaving the cluster: write at another site",
                       site.cluster.name(site.self));
  }
  return ok();
}

/// Counts that the parts of a site report, by the names that `fog status` shows.
using Counters = std::map<std::string, std::uint64_t>;

}  // namespace fog
