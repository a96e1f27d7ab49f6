#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <string>

#include "fog/base/background_job.hpp"
#include "fog/locator/locator.hpp"
#include "fog/proto/change.pb.h"
#include "fog/proto/names.pb.h"

namespace fog {

class Durability;
class ObjectStore;
namespace buckets {
class BucketManager;
}

/// Answers the administrator's questions about what was lost with a site. An answer of many pages
/// takes one scan, whose result stays in memory until its last page is read or it is abandoned.
class LossSurvey {
 public:
  /// A page of keys ends once it has this much.
  static constexpr std::size_t kMostNameBytes = Packet::kMaxEnvelope / 2;

  LossSurvey(const SiteContext& site, Locator& locator, ObjectStore& objects,
             buckets::BucketManager& buckets, Durability& durability);

 private:
  struct KeptVersion {
    std::string bucket_id;
    std::string path;  // BUCKET/KEY
    pb::ShownVersion shown;
  };
  using VersionVisitor = std::function<Task<Status>(KeptVersion)>;
  struct Listing;
  struct Naming;

  Task<Status> visit_versions(const VersionVisitor& visit);
  Task<Status> add_if_stranded(Listing& listing, KeptVersion kept);
  Task<Status> drop_abandoned();
  Task<Status> try_reading(Cid object);

  Task<Reply<pb::ListStranded>> on_list(SiteId caller, Message<pb::ListStranded> request);
  Task<Reply<pb::FindLosses>> on_find(SiteId caller, Message<pb::FindLosses> request);
  Task<Reply<pb::NameLosses>> on_name(SiteId caller, Message<pb::NameLosses> request);

  SiteContext site_;
  Locator& locator_;
  ObjectStore& objects_;
  buckets::BucketManager& buckets_;
  Durability& durability_;
  std::shared_ptr<Listing> listing_;
  std::map<std::uint64_t, std::shared_ptr<Naming>> namings_;  // By NameLosses.survey.
  Instant last_asked_;
  BackgroundJob dropping_;
};

}  // namespace fog
