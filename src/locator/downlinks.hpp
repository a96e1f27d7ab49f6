#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <optional>

#include <boost/unordered/unordered_flat_set.hpp>

#include "fog/base/background_job.hpp"
#include "fog/locator/uplink.hpp"

namespace fog {

/// The receiving ends of the streams to a server. A child's stream is durable. Any other sender is
/// a former child, or uses this server as a substitute for its parent. Its stream and its records
/// lapse unless it renews its lease.
class Downlinks {
 public:
  using Setter = std::function<void(const Cid& object, SiteId via, std::optional<SiteId> holder)>;

  Downlinks(const SiteContext& site, const RecordTable& table, Uplink& uplink, Setter set);

  /// Before the loop runs.
  Status start();
  /// A stored record came through `via`. Unless it was `usable`, that site must resync.
  void loaded(SiteId via, bool usable);
  /// After the tree has changed.
  void rewire();

  /// Whether every stream has said, since this site started, that it covers its whole subtree.
  bool is_complete() const { return complete_; }
  std::uint64_t updates_received() const { return updates_received_; }

 private:
  struct Link {
    std::uint64_t cursor = 0;
    // During a resync, the objects that the sender has sent again.
    std::optional<boost::unordered_flat_set<Cid>> repeated;
    bool is_sweeping = false;  // While set, the link takes no update and is not erased.
    Coverage coverage;
    Coverage subtree;        // As this site sees it. Only a child has one.
    bool stands_in = false;  // The sender is no child, and uses this site as its substitute.
    Instant lapses;
  };

  Link& link_to(SiteId sender);
  void store_cursor(SiteId sender);
  void update_coverage();
  Status check_holders(const pb::UpdateRecords& update) const;
  Task<> apply(SiteId sender, const pb::UpdateRecords& update);
  Task<> sweep(SiteId sender);
  Task<> greet(SiteId child);
  Task<Status> drop_lapsed();
  Task<Reply<pb::UpdateRecords>> on_update(SiteId caller, Message<pb::UpdateRecords> request);
  Task<Reply<pb::OfferRecords>> on_offer(SiteId caller, Message<pb::OfferRecords> request);

  SiteContext site_;
  const RecordTable& table_;
  Uplink& uplink_;
  Setter set_;
  std::map<SiteId, Link> links_;
  BackgroundJob lapsing_;
  std::uint64_t subtree_ = 0;
  bool complete_ = false;
  std::uint64_t updates_received_ = 0;
};

}  // namespace fog
