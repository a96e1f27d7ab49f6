#pragma once

#include <memory>
#include <optional>
#include <ostream>
#include <string>

#include "fog/buckets/bucket_manager.hpp"
#include "fog/clusters/simulated.hpp"
#include "fog/testing/matchers.hpp"

namespace fog {

enum class Kind { ordinary, home, etcd };
std::string name_of_kind(const testing::TestParamInfo<Kind>& info);

/// A write of one key. An empty value deletes it.
struct Put {
  std::string key;
  std::string value;
  std::optional<std::string> only_if;  ///< Its present value, or "" for none.
  std::string request_id;
};

/// Of the bucket "jobs". A value is the version's content, and an attribute too.
Task<Status> write_value(Site& site, Put put);
/// "" for a key that is not there.
Task<Result<std::string>> read_value(Site& site, std::string key);

/// The paper's eight sites, and the bucket "jobs", which site5 has created.
class SimStrict {
 public:
  // The tree is site6: site1; site3 - site4; site5 - site2, site7; site8.
  enum : SiteId { site1, site2, site3, site4, site5, site6, site7, site8, sites };

  explicit SimStrict(Kind kind, SimOptions options = {}, Duration kept_for = std::chrono::days(7));

  Status put(SiteId site, Put write) {
    return sim->run(site, write_value(sim->site(site), std::move(write)));
  }
  Result<std::string> get(SiteId site, std::string key) {
    return sim->run(site, read_value(sim->site(site), std::move(key)));
  }
  buckets::Bucket& bucket(SiteId site) { return *sim->site(site).buckets().find("jobs").value(); }
  Status move_home(SiteId asked, SiteId home);

  /// Every kept version of every key, by what the site has.
  std::vector<pb::Version> versions(SiteId site);
  Result<std::string> content(SiteId site, const pb::Version& version);
  std::size_t rows(SiteId site, Table table);

  void run_for(Duration duration) { sim->world().run_for(duration); }
  /// Restarts the site on `disk`, by default an empty one.
  void replace_disk(SiteId site, MemoryDisk::Content disk = {});

  std::unique_ptr<SimCluster> sim;
};

}  // namespace fog
