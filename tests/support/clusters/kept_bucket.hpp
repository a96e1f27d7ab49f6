#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "fog/durability/durability.hpp"
#include "fog/sim/sim_cluster.hpp"

namespace fog {

/// Such as `policy_of(3)`, or `policy_of(0, 4, 2)` for 4+2 shards alone.
pb::Policy policy_of(std::uint32_t copies, std::uint32_t data = 0, std::uint32_t parity = 0);

/// One change of one key, which waits for the disk.
pb::CommitKeys commit_of(const std::string& key, pb::KeyChange::Action action);

/// As `fog put`, and with `sync` as `fog put --sync`, for SimCluster::spawn.
Task<Result<Cid>> put_key(Site& site, std::string bucket, std::string key, std::string content,
                          bool sync);

/// Whether every running site has checked every object, and finds it safe.
bool all_safe(SimCluster& cluster);
/// Runs until no running site has had anything to check, make or drop for some seconds. False if
/// that does not happen within `limit`. It does not wait for a grace period to end.
bool run_until_at_rest(SimCluster& cluster, Duration limit = 30min);

/// A bucket of a simulated cluster, with calls that run the World until they have ended.
class KeptBucket {
 public:
  using Place = pb::DescribeObject::Reply::Place;

  explicit KeptBucket(SimCluster& cluster, std::string name = "vault")
      : cluster_(cluster), name_(std::move(name)) {}

  Status create(SiteId site, const pb::Policy& policy, const std::vector<std::string>& sites = {},
                Duration kept_for = std::chrono::days(7));
  Status change(SiteId site, const pb::Policy& policy);
  Status remove(SiteId site);

  Result<Cid> put(SiteId site, const std::string& key, std::string content, bool sync = true);
  Status erase(SiteId site, const std::string& key, pb::KeyChange::Action action);

  /// As `fog stat` shows them at `site`.
  std::vector<Place> places(SiteId site, const Cid& object);

 private:
  SimCluster& cluster_;
  std::string name_;
};

}  // namespace fog
