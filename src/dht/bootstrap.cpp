#include "fog/dht/bootstrap.hpp"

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
constexpr int kMaxJoinPasses = 4;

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
  add_more_seeds();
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
    add_more_seeds();
    co_await retry_now_.wait(runtime.now() + backoff.next());
  }
  spdlog::info("joined the DHT, with {} contacts", node_.table().size());
  on_joined_();

  for (Duration pause = staggered(kRefreshInterval, runtime.random());; pause = kRefreshInterval) {
    store_contacts();
    co_await runtime.sleep(pause);
    co_await find_neighbours();
    co_await refresh_buckets(runtime.now() - kRefreshInterval);
  }
}

// Sites that join at the same time can miss each other, so it looks until nothing changes.
Task<bool> Bootstrap::join() {
  std::vector<Contact> neighbours = co_await find_neighbours();
  if (neighbours.empty() || !node_.is_member()) {
    co_return false;
  }
  co_await refresh_buckets(Instant::max());
  for (int pass = 1; pass < kMaxJoinPasses; ++pass) {
    const std::vector<Contact> before = std::move(neighbours);
    neighbours = co_await find_neighbours();
    if (neighbours == before) {
      break;
    }
  }
  co_return !neighbours.empty();
}

// The closest sites that answer, this one first. Empty if it is cut off.
Task<std::vector<Contact>> Bootstrap::find_neighbours() {
  Walk walk(node_, {.target = node_.self().key, .width = 1 + kBucketSize});
  co_await walk.finish();
  co_return walk.in_touch() ? walk.shortlist().answered(1 + kBucketSize) : std::vector<Contact>();
}

// The answers of the first few sites in a bucket's range name enough others to fill it.
Task<> Bootstrap::refresh_buckets(Instant idle_since) {
  for (const int bucket : node_.table().idle_buckets(idle_since)) {
    const Key target = key_in_bucket(node_.self().key, bucket, site_.runtime.random());
    Walk walk(node_, {.target = target, .width = kAlpha});
    co_await walk.finish();
  }
}

// The seeds at first. If they are down, the sites that follow them in the cluster's list.
void Bootstrap::add_more_seeds() {
  for (std::size_t left = node_.seed_count(); left > 0; --left) {
    const auto site = static_cast<SiteId>(seeds_tried_++ % site_.cluster.size());
    node_.table().heard_of(node_.contact(site));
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
