#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <set>

#include "fog/buckets/strict/shared_log.hpp"
#include "fog/cluster/description.hpp"
#include "fog/sim/world.hpp"

namespace fog {

/// Stands in for every etcd cluster of a simulation, whatever the URLs.
class SimEtcd {
 public:
  struct Log {
    std::uint64_t last = 0;
    std::map<std::uint64_t, pb::LogEntry> entries;
  };

  explicit SimEtcd(World& world) : world_(world) {}

  /// A site's connection, which must not outlive the SimEtcd.
  std::unique_ptr<buckets::SharedLog> connect(Runtime& runtime, SiteId site);

  std::map<std::uint64_t, Log> logs;   ///< By the id of their Arbiter.
  std::map<SiteId, Duration> latency;  ///< One way. By default a millisecond.
  std::set<SiteId> cut_off;
  /// The share of calls that time out. Such a call still takes effect, before or after its timeout.
  double timeouts = 0;

 private:
  class Connection;

  World& world_;
};

}  // namespace fog
