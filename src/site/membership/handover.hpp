#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "fog/base/background_job.hpp"
#include "fog/base/cid.hpp"
#include "fog/net/site_context.hpp"
#include "fog/proto/change.pb.h"

namespace fog {

class Durability;
class ObjectStore;
struct Hold;
namespace buckets {
class Bucket;
class BucketManager;
}  // namespace buckets

/// Both ends of the handover by which a site leaves. From the moment that its Cluster marks it as
/// leaving, and again after each restart, the site works until it is drained: other sites have on
/// their disks everything that would be lost with it. Meanwhile it serves reads and refuses writes.
///
/// Each bucket that only the leaving site holds gets a second member. Each strict bucket whose home
/// it is gets another home. The names of every bucket reach another member.
///
/// Repair moves the site's copies and shards for as long as it makes progress. An heir, which is a
/// site that takes over, then fetches a whole copy of each object that is still held here, pins
/// included, so that an offline site cannot delay the handover. The parts of unfinished S3 uploads
/// stay, since only this site could complete them.
class Handover {
 public:
  Handover(const SiteContext& site, ObjectStore& objects, buckets::BucketManager& buckets,
           Durability& durability);

  bool is_drained() const { return drained_in_ == site_.cluster.description().signature; }

 private:
  using Heirs = std::vector<SiteId>;
  using Item = std::pair<std::string, Cid>;  // A bucket's id, or none for a pin; and an object.

  static std::optional<Item> item_for(const Hold& held);

  void begin();
  Task<Status> run();
  Task<Status> drain();
  Heirs sole_heirs() const;
  Task<Status> share_lone_buckets();
  Task<Status> hand_over_homes();
  Task<Result<std::map<std::string, Heirs>>> hand_over_names();
  Task<Result<Heirs>> hand_over_names_of(buckets::Bucket& bucket);
  Task<> let_policies_work();
  Task<Status> hand_over_holds(std::map<std::string, Heirs> heirs);
  Task<Status> hand_over(Item item, Heirs heirs);

  Task<Reply<pb::AskHandover>> on_ask(SiteId caller, Message<pb::AskHandover> request);
  Task<Reply<pb::TakeOver>> on_take_over(SiteId caller, Message<pb::TakeOver> request);

  SiteContext site_;
  ObjectStore& objects_;
  buckets::BucketManager& buckets_;
  Durability& durability_;

  std::optional<std::string> drained_in_;  // The signature of the description then.
  std::string obstacle_;
  std::set<Item> handed_over_;  // So that another try does not check them all again.
  std::uint64_t count_ = 0;
  BackgroundJob job_;
};

}  // namespace fog
