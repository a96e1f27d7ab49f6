#include "fog/dht/bootstrap.hpp"

#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include <spdlog/spdlog.h>

#include "fog/base/sync.hpp"
#include "fog/dht/parameters.hpp"
#include "fog/dht/walk.hpp"

namespace fog::dht {
namespace {

constexpr std::string_view kContactsKey = "dht_contacts";
constexpr int kMaxJoinPasses = 3;
constexpr std::size_t kNeighbourhood = 1 + kBucketSize;  // A lookup counts the site itself.

}  // namespace

Bootstrap::Bootstrap(Node& node, std::function<void()> on_joined)
    : node_(node),
      site_(node.site()),
      on_joined_(std::move(on_joined)),
      retry_now_(site_.runtime),
      attempt_ended_(site_.runtime) {}

Status Bootstrap::start() {
  const Result<Row> row = site_.journal.database().get(Table::meta, kContactsKey);
  FOG_ASSIGN(const auto stored, parse_row<pb::StoredDhtContacts>(row));
  add_listed_sites(node_.seed_count());
  for (const std::string& name : stored.sites()) {
    if (const std::optional<SiteId> site = site_.cluster.find(name)) {
      node_.table().heard_of(node_.contact(*site));
      node_.restore_membership();
      restored_ = true;
    }
  }
  site_.runtime.spawn(run());
  return ok();
}

Task<> Bootstrap::ready() {
  if (!knows_network()) {
    hurry();
    co_await attempt_ended_.wait();
  }
}

Task<> Bootstrap::run() {
  Runtime& runtime = site_.runtime;
  for (Backoff backoff(100ms, 30s);;) {
    node_.set_joining(true);
    joined_ = co_await join();
    node_.set_joining(false);
    attempt_ended_.notify_all();
    if (joined_) {
      break;
    }
    co_await retry_now_.wait(runtime.now() + backoff.next());
  }
  spdlog::info("joined the DHT, with {} contacts", node_.table().size());
  on_joined_();

  for (Duration pause = staggered(kRefreshInterval, runtime.random());; pause = kRefreshInterval) {
    store_contacts();
    co_await runtime.sleep(pause);
    co_await look_up(node_.self().key, kNeighbourhood);
    co_await refresh_buckets(runtime.now() - kRefreshInterval);
  }
}

Task<bool> Bootstrap::join() {
  bool in_touch = co_await look_up(node_.self().key, kNeighbourhood);
  if (!in_touch || !node_.is_member()) {
    add_listed_sites(kBucketSize);
    in_touch = co_await look_up(node_.self().key, kNeighbourhood);
  }
  if (!in_touch || !node_.is_member()) {
    co_return false;
  }
  std::vector<Contact> greeted = neighbours();
  co_await refresh_buckets(Instant::max());

  // Sites that join at the same time can miss each other. The very closest would know by now.
  for (int pass = 0; pass < kMaxJoinPasses; ++pass) {
    co_await look_up(node_.self().key, 1 + kAlpha);
    if (neighbours() == greeted) {
      break;
    }
    co_await look_up(node_.self().key, kNeighbourhood);
    greeted = neighbours();
  }
  co_return true;
}

// Whether anyone answered.
Task<bool> Bootstrap::look_up(Key target, std::size_t width) {
  Walk walk(node_, {.target = target, .width = width});
  co_await walk.finish();
  co_return walk.in_touch();
}

std::vector<Contact> Bootstrap::neighbours() {
  return node_.table().closest(node_.self().key, kBucketSize);
}

// The answers on the way to one site in a bucket's range name enough others to fill it.
Task<> Bootstrap::refresh_buckets(Instant idle_since) {
  for (const int bucket : node_.table().idle_buckets(idle_since)) {
    co_await look_up(key_in_bucket(node_.self().key, bucket, site_.runtime.random()), 1);
  }
}

// The seeds at first. If they are down, the sites that follow them in the cluster's list.
void Bootstrap::add_listed_sites(std::size_t count) {
  for (; count > 0; --count) {
    const std::vector<SiteId>& sites = site_.cluster.sites();
    node_.table().heard_of(node_.contact(sites[sites_listed_++ % sites.size()]));
  }
}

void Bootstrap::store_contacts() {
  pb::StoredDhtContacts stored;
  for (const Contact& contact : node_.table().contacts()) {
    stored.add_sites(site_.cluster.name(contact.site));
  }
  site_.journal.put(Table::meta, kContactsKey, stored.SerializeAsString());
}

}  // namespace fog::dht
