#pragma once

#include <functional>
#include <string>

#include "fog/locator/locator.hpp"
#include "fog/proto/change.pb.h"
#include "fog/proto/names.pb.h"

namespace fog {

class Durability;
class ObjectStore;
namespace buckets {
class BucketManager;
}

/// Answers the administrator's questions about what went with a site that is lost.
class LossSurvey {
 public:
  LossSurvey(const SiteContext& site, Locator& locator, ObjectStore& objects,
             buckets::BucketManager& buckets, Durability& durability);

 private:
  struct KeptVersion {
    std::string bucket_id;
    std::string path;  // BUCKET/KEY
    pb::ShownVersion shown;
  };
  using VersionVisitor = std::function<Task<Status>(KeptVersion)>;
  class StrandedPage;

  Task<Status> visit_versions(const VersionVisitor& visit);
  Task<Status> add_if_stranded(StrandedPage& page, SiteId lost, KeptVersion kept);
  Task<Status> try_reading(Cid object);

  Task<Reply<pb::ListStranded>> on_list(SiteId caller, Message<pb::ListStranded> request);
  Task<Reply<pb::FindLosses>> on_find(SiteId caller, Message<pb::FindLosses> request);
  Task<Reply<pb::NameLosses>> on_name(SiteId caller, Message<pb::NameLosses> request);

  SiteContext site_;
  Locator& locator_;
  ObjectStore& objects_;
  buckets::BucketManager& buckets_;
  Durability& durability_;
};

}  // namespace fog
