#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <optional>

#include "fog/locator/locator.hpp"
#include "fog/locator/tree_server.hpp"
#include "fog/proto/location.pb.h"

namespace fog {

/// Gives a verified block from this site's own disk.
using BlockReader = std::function<Task<Result<Bytes>>(Cid block)>;

/// The recursive lookup, in all three of a site's roles. As a reader it sends the request to its
/// parent. As a server it passes a request up or, if it has a record, to the holder nearest the
/// reader. As a holder it sends the root block straight to the reader.
///
/// It handles only the case where all goes well. Otherwise the reader climbs by itself.
class Relay {
 public:
  Relay(const SiteContext& site, TreeServer& server, BlockReader read_block);

  /// A lead with the root block; Code::not_found for an authoritative negative answer; or
  /// Code::unavailable if the path broke.
  Task<Result<Lead>> look_up(Cid object, Trace& trace);

  std::uint64_t lookups_served() const { return lookups_served_; }

 private:
  using Delivery = Message<pb::DeliverLookup>;
  struct Pending {
    Future<Result<Delivery>> delivery;
    bool block_follows = false;
  };

  Duration timeout();
  bool is_worth_trying(SiteId site, const pb::RelayLookup& lookup) const;
  std::optional<SiteId> next_server() const;
  Task<> pass_on(SiteId reader, std::optional<SiteId> next, pb::RelayLookup lookup);
  Task<> route(SiteId reader, Cid object, pb::RelayLookup lookup);
  Task<> send_root_block(SiteId reader, Cid object, pb::RelayLookup lookup);
  Task<> deliver(SiteId reader, pb::RelayLookup lookup, pb::DeliverLookup::Outcome outcome,
                 Bytes block);

  Task<Reply<pb::RelayLookup>> on_lookup(SiteId caller, Message<pb::RelayLookup> request);
  Task<Reply<pb::DeliverLookup>> on_delivery(SiteId caller, Delivery delivery);

  SiteContext site_;
  TreeServer& server_;
  BlockReader read_block_;
  std::map<std::uint64_t, Pending> pending_;  // By ticket.
  std::optional<Duration> timeout_;
  Semaphore relaying_;
  std::uint64_t lookups_served_ = 0;
};

}  // namespace fog
