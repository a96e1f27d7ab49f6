#pragma once

#include <cstdint>
#include <map>
#include <optional>

#include <boost/unordered/unordered_flat_set.hpp>

#include "fog/locator/record_table.hpp"
#include "fog/locator/site_context.hpp"
#include "fog/locator/uplink.hpp"
#include "fog/proto/location.pb.h"

namespace fog {

/// A site's server in the location tree. It keeps the records of its subtree, in memory and in the
/// Journal; takes its children's updates; and passes on to its parent what that must know.
class TreeServer {
 public:
  explicit TreeServer(const SiteContext& site);

  /// Loads the records, before the loop runs, and starts both ends of its links.
  Status start();

  /// Sets what is known through `via`: the site itself, or a child.
  void set(const Cid& object, SiteId via, std::optional<SiteId> holder);

  const RecordTable& table() const { return table_; }
  Uplink& uplink() { return uplink_; }
  void report(Figures& figures) const;

 private:
  // The parent's end of a tree link.
  struct Downlink {
    std::uint64_t cursor = 0;
    // During a resync, the objects that the child has not yet repeated.
    std::optional<boost::unordered_flat_set<Cid>> unconfirmed;
  };

  Status load_cursors();
  Status load_records();
  void load(const Cid& object, const pb::StoredRecords& stored);
  void store(const Cid& object);
  void apply(SiteId child, const pb::UpdateRecords& update);
  Task<> greet(SiteId child);
  Task<Reply<pb::UpdateRecords>> on_update(SiteId caller, Message<pb::UpdateRecords> request);

  SiteContext site_;
  RecordTable table_;
  Uplink uplink_;
  std::map<SiteId, Downlink> downlinks_;
  std::uint64_t updates_received_ = 0;
};

}  // namespace fog
