#pragma once

#include <optional>

#include "fog/locator/downlinks.hpp"

namespace fog {

/// A site's server in the location tree. It keeps the records of its subtree, in memory and in the
/// Journal; takes its children's updates; and passes on to its parent what that must know.
class TreeServer {
 public:
  explicit TreeServer(const SiteContext& site);

  /// Loads the records, before the loop runs, and starts both ends of its links.
  Status start();

  /// Sets what is known through `via`: the site itself, or one that reports to it.
  void set(const Cid& object, SiteId via, std::optional<SiteId> holder);

  const RecordTable& table() const { return table_; }
  /// Whether it is the root, and knows of no part of the tree whose records it may lack.
  bool is_authoritative() const;
  Uplink& uplink() { return uplink_; }
  void report(Counters& counters) const;

 private:
  Status load_records();
  void load(const Cid& object, const pb::StoredRecords& stored);
  void follow(const Cluster& before);
  Task<Status> drop_removed_holders();
  void pass_on(const Cid& object, RecordTable::Change change);
  void store(const Cid& object);
  Task<Reply<pb::DoubtRecord>> on_doubt(SiteId caller, Message<pb::DoubtRecord> request);

  SiteContext site_;
  RecordTable table_;
  Gaps gaps_;
  Uplink uplink_;
  Downlinks downlinks_;
  BackgroundJob dropping_;
};

}  // namespace fog
