#pragma once

#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "fog/clusters/kept_bucket.hpp"
#include "fog/clusters/simulated.hpp"
#include "fog/durability/decisions.hpp"
#include "fog/testing/content.hpp"
#include "fog/testing/matchers.hpp"

namespace fog {

constexpr Duration kGrace = 1min;

/// A simulated cluster with one bucket, and what its disks really hold, whatever its sites believe.
class Vault {
 public:
  using Pieces = durability::Pieces;

  /// The paper's eight sites, or that many on a random tree.
  explicit Vault(std::uint64_t seed = 1, std::size_t sites = 0);

  /// At the first site, with or without `--sync`. The content is remembered.
  Cid put(std::size_t size, SiteId site = 0, bool sync = true);
  /// One object of each size that takes another path, for a code with that many data shards.
  void put_all_sizes(std::size_t data_shards);

  /// Leaves no cached copy behind, so that the next read cannot lean on it.
  Result<std::string> read(SiteId site, const Cid& object, ByteRange range = {});
  testing::AssertionResult reads_all(SiteId site);

  /// The held and complete pieces on the disks, of stopped sites too.
  Pieces on_disks(const Cid& object, const std::string& bucket_name = "vault");
  /// Whether each object has exactly what `need` asks, at running sites, and all sites say so.
  testing::AssertionResult keeps_exactly(durability::Need need);
  std::vector<SiteId> sites_without(const Cid& object);
  std::size_t rows(SiteId site, Table table);
  std::uint64_t figure(SiteId site, const std::string& name);
  std::uint64_t bytes_carried();

  void run_for(Duration duration) { sim->world().run_for(duration); }
  /// Lets the grace period pass, and all that follows be done.
  void recover();
  /// Runs for that long, and gives the least margin that any object had on the disks meanwhile.
  int least_margin_during(Duration duration);

  void wipe(SiteId site);
  /// Its disk is emptied, and it does not come back.
  void destroy(SiteId site);
  void restart(SiteId site);

  std::unique_ptr<SimCluster> sim;
  KeptBucket bucket{*sim};
  std::map<Cid, std::string> contents;
  Trace trace;
};

}  // namespace fog
