#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <optional>

#include <boost/unordered/unordered_flat_set.hpp>

#include "fog/locator/uplink.hpp"

namespace fog {

/// The receiving ends of the streams to a server. A child's is durable. That of any other site, for
/// whose parent this one stands in or which was a child before, lapses with its records unless it
/// is renewed.
class Downlinks {
 public:
  using Setter = std::function<void(const Cid& object, SiteId via, std::optional<SiteId> holder)>;

  Downlinks(const SiteContext& site, const RecordTable& table, Uplink& uplink, Setter set);

  /// Before the loop runs.
  Status start();
  /// A stored record came through `via`. Unless it was `usable`, that site must send all again.
  void loaded(SiteId via, bool usable);
  /// After the tree has changed.
  void rewire();

  /// Whether every stream has said, since this site started, that it covers its whole subtree.
  bool is_complete() const { return complete_; }
  std::uint64_t updates_received() const { return updates_received_; }

 private:
  struct Link {
    std::uint64_t cursor = 0;
    // During a resync, the objects that the sender has not yet repeated.
    std::optional<boost::unordered_flat_set<Cid>> unconfirmed;
    Coverage coverage;
    Coverage subtree;  // As this site sees it. Only a child has one.
    bool stands_in = false;
    Instant lapses;
  };

  Link& link_to(SiteId sender);
  void store_cursor(SiteId sender);
  void update_coverage();
  Status check_holders(const pb::UpdateRecords& update) const;
  void apply(SiteId sender, const pb::UpdateRecords& update);
  Task<> greet(SiteId child);
  Task<> drop_lapsed();
  Task<Reply<pb::UpdateRecords>> on_update(SiteId caller, Message<pb::UpdateRecords> request);
  Task<Reply<pb::OfferRecords>> on_offer(SiteId caller, Message<pb::OfferRecords> request);

  SiteContext site_;
  const RecordTable& table_;
  Uplink& uplink_;
  Setter set_;
  std::map<SiteId, Link> links_;
  Condition link_added_;
  std::uint64_t subtree_ = 0;
  bool complete_ = false;
  std::uint64_t updates_received_ = 0;
};

}  // namespace fog
