#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <set>
#include <vector>

#include "fog/dht/kept_records.hpp"
#include "fog/dht/routing_table.hpp"
#include "fog/net/site_context.hpp"
#include "fog/proto/dht.pb.h"

namespace fog::dht {

/// A site as a Kademlia node: it asks and answers single questions, and learns contacts from both.
class Node {
 public:
  struct Answer {
    std::vector<Contact> closest;
    std::vector<SiteId> holders;
  };

  /// `on_joiner` is called once each time that another site starts and makes itself known here.
  Node(const SiteContext& site, const KeptRecords& records, std::function<void(Contact)> on_joiner);

  const SiteContext& site() const { return site_; }
  RoutingTable& table() { return table_; }
  const RoutingTable& table() const { return table_; }
  Contact self() { return contact(site_.self); }
  Contact contact(SiteId site);

  /// Asks `peer` for its contacts closest to `target`, and for the holders of `object` if given.
  Task<Result<Answer>> ask(Contact peer, Key target, std::optional<Cid> object);

  /// The seeds are the first few sites of the cluster, and all that a new site starts from.
  std::size_t seed_count() const;
  /// Whether it has met a majority of the seeds, or a site that is a member. Sites that start
  /// apart from each other may form several networks, but only one of those can have members.
  bool is_member() const { return member_; }
  void restore_membership() { member_ = true; }

  /// While set, its questions say that it is joining.
  void set_joining(bool joining);

  std::uint64_t lookups_served() const { return lookups_served_; }

 private:
  Task<Reply<pb::DhtFind>> on_find(SiteId caller, Message<pb::DhtFind> request);
  void heard_from(Contact peer);
  void met(SiteId site);
  Task<> check_on(Contact peer);

  SiteContext site_;
  const KeptRecords& records_;
  std::function<void(Contact)> on_joiner_;
  std::vector<Key> keys_;  // By site; 0 until first needed.
  RoutingTable table_;
  std::set<SiteId> seeds_met_;
  bool member_ = false;
  std::uint64_t joining_ = 0;
  std::map<SiteId, std::uint64_t> last_joins_;
  std::uint64_t lookups_served_ = 0;
};

}  // namespace fog::dht
