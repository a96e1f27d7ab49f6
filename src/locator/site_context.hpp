#pragma once

#include <cstdint>
#include <map>
#include <string>

#include "fog/base/runtime.hpp"
#include "fog/cluster/cluster.hpp"
#include "fog/disk/journal.hpp"
#include "fog/net/rpc.hpp"

namespace fog {

/// What the parts of one site share. All of it outlives them.
struct SiteContext {
  Runtime& runtime;
  const Cluster& cluster;
  SiteId self;
  Network& network;
  Rpc& rpc;
  Journal& journal;
};

/// Counts that the parts of a site report, by the names that `fog status` shows.
using Figures = std::map<std::string, std::uint64_t>;

}  // namespace fog
