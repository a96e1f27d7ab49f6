#pragma once

#include <functional>
#include <string>

#include "fog/buckets/replica.hpp"
#include "fog/storage/object_store.hpp"

namespace fog::buckets {

/// Stands in a salvaged key's history for a version that this site had dropped.
pb::Version dropped_version(const pb::Dot& id);

/// Puts salvaged keys back into their bucket. They cannot simply stay in place: if a site's vector
/// covered a version that the site had lost, other members would take the version as dropped, and
/// drop it too.
///
/// So the Replica begins empty, and catches up as a wiped Replica does. A salvaged version that its
/// vector then does not cover never left this site, and is written again. Versions that this site
/// had dropped are dropped again.
class Restorer {
 public:
  using Commit = std::function<Task<Status>(pb::Edit)>;

  Restorer(Replica& replica, Catalog& catalog, Commit commit);

 private:
  Task<Status> restore_all();
  Task<Status> restore(std::string key, pb::History salvaged);
  Task<Status> drop_again(std::string key, pb::History salvaged);
  Task<Status> release_content();

  Replica& replica_;
  Catalog& catalog_;
  Commit commit_;
  BackgroundJob job_;
};

/// Gives `to` all the keys of `from`, as salvaged keys. This site becomes the holder of all their
/// content that it can fetch.
Task<Status> move_keys_aside(Replica& from, Replica& to, ObjectStore& objects);

}  // namespace fog::buckets
