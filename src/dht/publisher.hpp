#pragma once

#include <cstddef>
#include <limits>
#include <set>
#include <vector>

#include <boost/unordered/unordered_flat_map.hpp>

#include "fog/dht/bootstrap.hpp"
#include "fog/dht/node.hpp"
#include "fog/dht/work_queue.hpp"

namespace fog::dht {

/// Tells the keepers of each object whether this site holds it: at once, after each start, at
/// intervals, and when a site that should keep the record joins or comes back. The next closest
/// site stands in for a keeper that does not answer.
class Publisher {
 public:
  Publisher(Node& node, Bootstrap& bootstrap, std::size_t keepers);

  /// Loads what the site has announced, before the loop runs.
  Status start();

  void announce(const Cid& object) { change(object, false); }
  void withdraw(const Cid& object) { change(object, true); }
  /// Whether its keepers, or their stand-ins, have the last change to `object` by the deadline.
  Task<bool> settle(Cid object, Instant deadline);

  void republish_all();
  /// Publishes again the records that `site` is close enough to keep, and those that had failed.
  void republish_for(Contact site);

  std::size_t backlog() const { return queue_.size(); }

 private:
  static constexpr Key kEverywhere = std::numeric_limits<Key>::max();

  struct Announcement {
    bool withdrawn = false;
    Instant changed;
    Key reach = kEverywhere;  // The distance of the farthest keeper that has it.
  };

  struct Placement {
    std::vector<Contact> sites;
    std::vector<Contact> missed;
    Key reach = kEverywhere;
    bool in_touch = false;
  };

  void change(const Cid& object, bool withdrawn);
  void start_workers();
  Task<> work();
  Task<> publish(Cid object);
  Task<Placement> place(Cid object, bool withdrawn);
  Task<bool> store(Cid object, bool withdrawn, std::vector<Contact> sites);
  Task<> retry_later();
  Task<> await_return(Contact site);
  Task<> republish_regularly();

  Node& node_;
  Bootstrap& bootstrap_;
  SiteContext site_;
  std::size_t keepers_;

  boost::unordered_flat_map<Cid, Announcement> announcements_;
  WorkQueue queue_;
  std::size_t workers_ = 0;
  bool retry_planned_ = false;
  std::set<SiteId> awaited_;
  Condition progress_;
  Condition ping_now_;
};

}  // namespace fog::dht
