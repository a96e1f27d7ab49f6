#pragma once

#include <cstddef>
#include <limits>
#include <optional>
#include <set>
#include <vector>

#include "fog/base/background_job.hpp"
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

  /// Publishes all the records again, in the background. With `site`, only those that it is close
  /// enough to keep, and those that had failed.
  void republish(std::optional<Contact> site = std::nullopt);

  std::size_t backlog() const { return queue_.size() + scans_; }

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
  Task<Status> retry_failed();
  Task<> await_return(Contact site);
  Task<Status> enqueue_for(std::optional<Contact> site);

  Node& node_;
  Bootstrap& bootstrap_;
  SiteContext site_;
  std::size_t keepers_;

  CidMap<Announcement> announcements_;
  WorkQueue queue_;
  std::size_t workers_ = 0;
  std::size_t scans_ = 0;  // Calls of `republish` that are still filling the queue.
  std::set<SiteId> awaited_;
  Condition progress_;
  Condition ping_now_;
  BackgroundJob retrying_;
  BackgroundJob republishing_;
};

}  // namespace fog::dht
