#include "fog/dht/publisher.hpp"

#include <algorithm>
#include <optional>
#include <string_view>
#include <utility>

#include "fog/base/fan_out.hpp"
#include "fog/base/sync.hpp"
#include "fog/dht/keeper.hpp"
#include "fog/dht/load_rows.hpp"
#include "fog/dht/parameters.hpp"
#include "fog/dht/walk.hpp"

namespace fog::dht {
namespace {

using Priority = WorkQueue::Priority;

constexpr std::size_t kMaxWorkers = 32;
constexpr Duration kRetryDelay = 30s;

}  // namespace

Publisher::Publisher(Node& node, Bootstrap& bootstrap, std::size_t keepers)
    : node_(node),
      bootstrap_(bootstrap),
      site_(node.site()),
      keepers_(keepers),
      progress_(site_.runtime),
      ping_now_(site_.runtime),
      retrying_(site_.runtime, {.name = "retrying DHT records", .delay = kRetryDelay},
                [this] { return retry_failed(); }),
      republishing_(site_.runtime,
                    {.name = "republishing DHT records", .period = kRepublishInterval}, [this] {
                      ++scans_;
                      return enqueue_for(std::nullopt);
                    }) {}

Status Publisher::start() {
  const auto load = [&](std::string_view key, std::string_view value) -> Status {
    FOG_ASSIGN(const Cid object, Cid::from_binary(key));
    FOG_ASSIGN(const auto stored, parse_row<pb::StoredDhtAnnouncement>(Row(value)));
    announcements_.slice(object)[object] = {stored.withdrawn(), site_.runtime.now()};
    queue_.add(object, Priority::routine);
    return ok();
  };
  FOG_TRY(load_rows(site_.journal.database(), Table::dht_announcements, load));
  republishing_.wake_after(staggered(kRepublishInterval, site_.runtime.random()));
  return ok();
}

void Publisher::change(const Cid& object, bool withdrawn) {
  const auto known = announcements_.slice(object).find(object);
  if (const bool held = known != announcements_.slice(object).end() && !known->second.withdrawn;
      held != withdrawn) {
    return;
  }
  announcements_.slice(object)[object] = {withdrawn, site_.runtime.now()};
  pb::StoredDhtAnnouncement stored;
  stored.set_withdrawn(withdrawn);
  site_.journal.put(Table::dht_announcements, object.binary(), stored.SerializeAsString());
  queue_.add(object, Priority::urgent);
  start_workers();
}

Task<bool> Publisher::settle(Cid object, Instant deadline) {
  if (queue_.contains(object)) {
    queue_.hurry(object);
    start_workers();
    ping_now_.notify_all();
  }
  while (queue_.contains(object) && site_.runtime.now() < deadline) {
    co_await progress_.wait(deadline);
  }
  co_return !queue_.contains(object);
}

void Publisher::republish(std::optional<Contact> site) {
  ++scans_;
  site_.runtime.spawn(ignore_result(enqueue_for(site)));
}

Task<Status> Publisher::enqueue_for(std::optional<Contact> site) {
  const CidVisitor add = [&](const Cid& object) {
    if (!site ||
        distance(site->key, key_of(object)) <= announcements_.slice(object).at(object).reach) {
      queue_.add(object, Priority::routine);
    }
  };
  co_await announcements_.scan(site_.runtime, add);
  --scans_;
  co_return co_await retry_failed();
}

void Publisher::start_workers() {
  for (; workers_ < std::min(kMaxWorkers, queue_.size()) && queue_.waiting() > 0; ++workers_) {
    site_.runtime.spawn(work());
  }
}

Task<> Publisher::work() {
  co_await bootstrap_.ready();
  while (const std::optional<Cid> object = queue_.take()) {
    co_await publish(*object);
    progress_.notify_all();
  }
  --workers_;
}

Task<> Publisher::publish(Cid object) {
  const bool withdrawn = announcements_.slice(object).at(object).withdrawn;
  // Whoever joins from here on may be missed, and has to cause another round.
  announcements_.slice(object).at(object).reach = kEverywhere;
  const bool member = node_.is_member();
  const Placement placement = co_await place(object, withdrawn);
  const bool stored = co_await store(object, withdrawn, placement.sites);

  const bool published = stored && placement.in_touch && member;
  queue_.finish(object, published);
  if (!published) {
    retrying_.wake();
  }
  for (const Contact& site : placement.missed) {
    if (awaited_.insert(site.site).second) {
      site_.runtime.spawn(await_return(site));
    }
  }

  Announcement& announcement = announcements_.slice(object).at(object);
  announcement.reach = placement.reach;
  const bool no_record_left =
      placement.missed.empty() || site_.runtime.now() > announcement.changed + kRecordLifetime;
  if (withdrawn && no_record_left && !queue_.contains(object)) {
    announcements_.slice(object).erase(object);
    site_.journal.erase(Table::dht_announcements, object.binary());
  }
}

// A withdrawal looks further than the keepers, for former keepers and stand-ins.
Task<Publisher::Placement> Publisher::place(Cid object, bool withdrawn) {
  Walk::Plan plan{.target = key_of(object), .width = std::max(keepers_, kAlpha)};
  Placement placement;
  if (withdrawn) {
    plan.width = kBucketSize;
    plan.object = object;
    placement.sites.push_back(node_.self());
  }
  Walk walk(node_, plan);
  for (;;) {
    const std::optional<Walk::Step> step = co_await walk.next();
    if (!step) {
      break;
    }
    if (step->answer && std::ranges::count(step->answer->holders, site_.self) > 0) {
      placement.sites.push_back(step->peer);
    }
  }

  const std::vector<Contact> keepers = walk.shortlist().answered(keepers_);
  for (const Contact& keeper : keepers) {
    if (std::ranges::count(placement.sites, keeper) == 0) {
      placement.sites.push_back(keeper);
    }
  }
  placement.in_touch = walk.in_touch();
  // A site that is cut off waits for any other, not only for the keepers.
  placement.missed = walk.shortlist().missed(placement.in_touch ? keepers_ : kAlpha);
  if (keepers.size() == keepers_) {
    placement.reach = distance(keepers.back().key, plan.target);
  }
  co_return placement;
}

Task<bool> Publisher::store(Cid object, bool withdrawn, std::vector<Contact> sites) {
  pb::DhtStore request;
  add_record(request, object, site_.cluster.name(site_.self),
             withdrawn ? Duration() : kRecordLifetime);
  const auto send = [&](const Contact& keeper) { return site_.rpc.call(keeper.site, request); };
  const auto replies = co_await fan_out(site_.runtime, sites, sites.size(), send);
  co_return std::ranges::all_of(replies, [](const auto& reply) { return reply.has_value(); });
}

Task<Status> Publisher::retry_failed() {
  queue_.retry();
  start_workers();
  co_return ok();
}

// If it stays away, the next regular round misses it again and starts another wait.
Task<> Publisher::await_return(Contact site) {
  Runtime& runtime = site_.runtime;
  const Instant end = runtime.now() + kRepublishInterval;
  bool back = false;
  for (Backoff backoff(500ms, kRetryDelay);
       !back && runtime.now() < end && site_.cluster.contains(site.site);) {
    co_await ping_now_.wait(runtime.now() + backoff.next());
    const Result<Duration> answer = co_await site_.rpc.ping(site.site);
    back = answer.has_value();
  }
  awaited_.erase(site.site);
  if (back) {
    republish(site);
  }
}

}  // namespace fog::dht
