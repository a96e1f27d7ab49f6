#pragma once

#include <functional>
#include <string>

#include "fog/buckets/replica.hpp"
#include "fog/storage/object_store.hpp"

namespace fog::buckets {

/// Stands in a salvaged key's history for a version that this site had dropped.
pb::Version dropped_version(const pb::Dot& id);

/// Puts salvaged keys back into their bucket. They cannot simply stay in place: a site whose vector
/// covers a version that it has lost would have others drop that version too.
///
/// So the Replica begins empty, and catches up as a wiped one does. Then each salvaged version that
/// its vector does not cover, and that so never left this site, is written again, and what
/// the site had dropped is dropped again.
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

/// Gives `to` all the keys of `from`, as salvaged ones. This site becomes their content's holder.
Task<Status> move_keys_aside(Replica& from, Replica& to, ObjectStore& objects);

}  // namespace fog::buckets
