#pragma once

#include <cstdint>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "fog/base/cid.hpp"
#include "fog/durability/repair_settings.hpp"
#include "fog/net/site_context.hpp"
#include "fog/proto/buckets.pb.h"
#include "fog/proto/durability.pb.h"

namespace fog {

class ObjectStore;
namespace buckets {
class BucketManager;
}

/// Keeps each object of a site's buckets as its bucket's policy asks, and lets the ObjectStore read
/// from shards. docs/internals/durability.md tells how. Use it from the site's event loop.
class Durability {
 public:
  /// The objects of all buckets that the site holds, each counted once for each bucket.
  struct Summary {
    std::uint64_t safe = 0;
    std::uint64_t degraded = 0;
    std::uint64_t lost = 0;
    std::uint64_t unchecked = 0;  ///< About how many the other counts may be wrong about.
    std::uint64_t here = 0;       ///< Those that this site keeps a copy or a shard of.
    std::uint64_t jobs = 0;       ///< Those in this site's backlog.

    bool is_at_rest() const { return unchecked == 0 && jobs == 0; }
    bool is_all_safe() const { return unchecked == 0 && degraded == 0 && lost == 0; }
  };

  /// Before `buckets` is loaded.
  Durability(const SiteContext& site, ObjectStore& objects, buckets::BucketManager& buckets,
             const RepairSettings& settings);
  ~Durability();

  /// Returns once each object is as safe as the policy asks. Each must belong to a kept version.
  /// Code::unavailable if the sites that answer cannot achieve that; repair then goes on in the
  /// background.
  Task<Status> secure(std::string bucket, std::vector<Cid> objects);

  /// Where the object's pieces are, by what this site knows.
  Task<Result<pb::DescribeObject::Reply>> describe(std::string bucket, Cid object);

  /// Whether the ledger of the bucket with that id has a piece of the object at `site`.
  Task<Result<bool>> is_listed_at(std::string bucket_id, Cid object, SiteId site);

  /// What is left of an object for the buckets here, by what its holders say now.
  struct Remains {
    bool is_kept = false;      ///< A bucket here has it. If not, ignore the other fields.
    bool suffice = false;      ///< The sound pieces at sites that answer give the object.
    bool may_suffice = false;  ///< They would, with those at sites that do not answer.
    std::set<SiteId> damaged_at;
  };
  Task<Result<Remains>> remains_of(Cid object);

  Summary summary() const;
  /// Probes the buckets' members, and brings the Summary up to date, as far as that can be done in
  /// a moment.
  Task<> refresh();
  /// Whether the site keeps nothing for any bucket, so that it may leave the cluster.
  bool is_drained() const;

  void report(Counters& counters) const;

 private:
  class Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace fog
