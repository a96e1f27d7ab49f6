#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include <gtest/gtest.h>

#include "fog/buckets/bucket_manager.hpp"
#include "fog/clusters/simulated.hpp"

namespace fog {

pb::KeyChange change_of(const std::string& key, pb::KeyChange::Action action = pb::KeyChange::SET);
std::string id_of(const pb::Version& version);

/// One bucket of a simulated cluster, with calls that run the World until they have ended.
class SimBucket {
 public:
  /// For each key, deleted ones too, one line for each kept version.
  using Dump = std::map<std::string, std::vector<std::string>>;

  explicit SimBucket(SimCluster& cluster, std::string name = "photos")
      : cluster_(cluster), name_(std::move(name)) {}

  /// Only its writer keeps a version's content, so that all traffic is about names.
  Status create(SiteId site, const Names& sites = {}, Duration kept_for = std::chrono::days(7));
  Status remove_bucket(SiteId site);
  Result<buckets::Bucket*> find(SiteId site) const;
  buckets::Bucket& at(SiteId site) const { return *find(site).value(); }

  Result<pb::Version> write(SiteId site, const pb::KeyChange& change, const std::string& content,
                            bool wait_for_disk = true);
  Result<pb::Version> put(SiteId site, const std::string& key, const std::string& content);
  /// Keys that all have the same content, in commits of the largest size.
  void put_many(SiteId site, const std::string& prefix, int count);
  Result<pb::CommitKeys::Reply> commit(SiteId site, const std::vector<pb::KeyChange>& changes,
                                       bool wait_for_disk = true);
  Status remove(SiteId site, const std::string& key);
  Status purge(SiteId site, const std::string& key);
  /// Of a folder if `from` ends with a slash.
  static pb::RenameKeys renaming(const std::string& from, const std::string& to);
  Result<pb::RenameKeys::Reply> rename(SiteId site, pb::RenameKeys request);

  Result<pb::ShownVersion> stat(SiteId site, const std::string& key);
  Result<std::string> read(SiteId site, const pb::Version& version);
  Result<std::string> get(SiteId site, const std::string& key);
  std::vector<pb::ShownVersion> versions(SiteId site, const std::string& key);
  /// All pages.
  std::vector<pb::ListKeys::Reply::Entry> list(SiteId site, pb::ListKeys request);
  Names keys(SiteId site, const std::string& prefix = "");
  Names conflicts(SiteId site);
  Dump dump(SiteId site);

 private:
  SimCluster& cluster_;
  std::string name_;
};

/// How many rows of the table the site's disk has, whose keys start with `prefix`.
std::size_t count_rows(SimCluster& cluster, SiteId site, Table table,
                       const std::string& prefix = "");
bool holds(SimCluster& cluster, SiteId site, const pb::Version& version);
std::uint64_t bytes_carried(SimCluster& cluster);
/// Restarts the site on `disk`, by default an empty one.
void replace_disk(SimCluster& cluster, SiteId site, MemoryDisk::Content disk = {});

/// The paper's eight sites, and a bucket that they all hold.
class Renater : public testing::Test {
 protected:
  // Their ids. The tree is site6: site1; site3 - site4; site5 - site2, site7; site8.
  enum : SiteId { site1, site2, site3, site4, site5, site6, site7, site8, sites };

  explicit Renater(SimOptions options = {}) : cluster(simulate_renater8(std::move(options))) {
    bucket.create(site6).value();
    run_for(1s);
  }

  void run_for(Duration duration) { cluster->world().run_for(duration); }
  /// Long enough for every retry, and for all to become stable and be tidied.
  void heal() {
    cluster->internet().heal();
    run_for(10min);
  }
  void expect_agreement() {
    const SimBucket::Dump at_root = bucket.dump(site6);
    for (SiteId site = 0; site < sites; ++site) {
      EXPECT_EQ(bucket.dump(site), at_root) << "at site" << site + 1;
    }
  }

  std::unique_ptr<SimCluster> cluster;
  SimBucket bucket{*cluster};
};

}  // namespace fog
