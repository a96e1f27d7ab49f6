#pragma once

#include <functional>
#include <string>

#include "fog/locator/locator.hpp"
#include "fog/proto/change.pb.h"

namespace fog {

class ObjectStore;
namespace names {
class Directory;
}

/// Answers the administrator's questions about what went with a site that is lost.
class LossSurvey {
 public:
  LossSurvey(const SiteContext& site, Locator& locator, ObjectStore& objects,
             names::Directory& buckets);

 private:
  using KeyVisitor = std::function<void(const std::string& path, const std::string& cid,
                                        const std::string& holder)>;

  Task<Status> visit_current_keys(const KeyVisitor& visit);
  Task<Status> try_reading(Cid object);

  Task<Reply<pb::ListStranded>> on_list(SiteId caller, Message<pb::ListStranded> request);
  Task<Reply<pb::FindLosses>> on_find(SiteId caller, Message<pb::FindLosses> request);
  Task<Reply<pb::NameLosses>> on_name(SiteId caller, Message<pb::NameLosses> request);

  SiteContext site_;
  Locator& locator_;
  ObjectStore& objects_;
  names::Directory& buckets_;
};

}  // namespace fog
