#pragma once

#include <functional>
#include <map>
#include <optional>
#include <set>
#include <string>

#include "fog/base/cid.hpp"
#include "fog/site/membership/administrator.hpp"

// The administrator's side of a site's removal. Call Administrator::catch_up first.

namespace fog {

struct RemovalOptions {
  std::optional<SiteId> heir;
  /// How long the handover may go without moving an object.
  Duration timeout = 1min;
  std::function<void(std::uint64_t objects)> on_progress;
  bool drop_uploads = false;
};

/// Marks `site` as leaving, waits until it is drained, and removes it. After Code::unavailable it
/// goes on leaving by itself, and another call takes up the wait. Code::condition_not_met if it has
/// unfinished S3 uploads that may not be dropped.
Task<Result<Administrator::Generations>> remove_site(Administrator& administrator, SiteId site,
                                                     RemovalOptions options);

/// What was lost with a site, as far as the sites that answer can tell.
struct Losses {
  struct Object {
    bool in_doubt = false;       ///< A site that does not answer may have a copy.
    std::set<std::string> keys;  ///< Current ones, as BUCKET/KEY.
  };

  Administrator::Generations generations;
  std::map<Cid, Object> objects;
  std::set<std::string> buckets;
  /// The list may be incomplete: the lost site was the root or its parent does not answer, so no
  /// site has all its records; or a wiped site has not caught up on the keys of its buckets.
  bool may_be_more = false;
};

/// Removes `site` at once, with no handover.
Task<Result<Losses>> remove_lost_site(Administrator& administrator, SiteId site);

}  // namespace fog
