#include "fog/durability/durability.hpp"

#include <array>
#include <iterator>
#include <set>
#include <utility>

#include "fog/base/fan_out.hpp"
#include "fog/durability/holder_service.hpp"
#include "fog/durability/ledger.hpp"
#include "fog/durability/repairer.hpp"
#include "fog/durability/shard_finder.hpp"

namespace fog {

using namespace durability;

namespace {

constexpr std::size_t kSecuredAtOnce = 16;
constexpr Duration kRefreshTimeout = 1s;

const char* state_of(const Piece& piece, const SiteView& sites) {
  constexpr std::array kPresences{"ok", "silent", "gone"};
  const auto [presence, leaving] = sites.of(piece.site);
  if (presence == Presence::up && (piece.damaged || leaving)) {
    return piece.damaged ? "damaged" : "leaving";
  }
  return kPresences.at(static_cast<std::size_t>(presence));
}

}  // namespace

class Durability::Parts {
 public:
  Parts(const SiteContext& context, ObjectStore& store, buckets::BucketManager& manager,
        const RepairSettings& settings)
      : site(context),
        objects(store),
        buckets(manager),
        health_check(site, objects.catalog(), settings.grace),
        throttle(site.runtime, settings.bytes_per_second) {
    buckets.observe(std::bind_front(&Parts::track, this));
    site.cluster.on_change([this](const Cluster& /*before*/) { wake_all(); });
    site.detector.on_change([this] { wake_all(); });
    objects.set_shard_locator(finder);
  }

  Result<TrackedBucket*> find(const std::string& name) {
    FOG_ASSIGN(buckets::Bucket* const bucket, buckets.find(name));
    return tracked_buckets.at(bucket->replica().id()).get();
  }

  const SiteContext& site;
  ObjectStore& objects;
  buckets::BucketManager& buckets;
  HealthCheck health_check;
  Throttle throttle;
  Backlog backlog{site};
  TrackedBuckets tracked_buckets;
  RepairCoordinator coordinator{site, objects, health_check, throttle};
  Repairer repairer{site.runtime, backlog, tracked_buckets, coordinator};
  HolderService service{site, objects, buckets, tracked_buckets, throttle};
  ShardFinder finder{site, buckets};

 private:
  void track(buckets::Bucket& bucket) {
    buckets::Replica& replica = bucket.replica();
    TrackedBucket& tracked = *(tracked_buckets[replica.id()] =
                                   std::make_unique<TrackedBucket>(bucket, objects, backlog));
    replica.listen([&tracked] { tracked.scanner.wake(); });
    replica.uses().observe([&tracked](const Cid& object, bool has_new_use) {
      if (has_new_use) {
        tracked.state.local_pieces().cancel_pending_drops(object);
      }
      tracked.scanner.wake();
    });
  }

  void wake_all() {
    for (const auto& [id, tracked] : tracked_buckets) {
      tracked->scanner.wake();
    }
  }
};

Durability::Durability(const SiteContext& site, ObjectStore& objects,
                       buckets::BucketManager& buckets, const RepairSettings& settings)
    : parts_(std::make_unique<Parts>(site, objects, buckets, settings)) {}

Durability::~Durability() = default;

Task<Status> Durability::secure(std::string bucket, std::vector<Cid> objects) {
  FOG_CO_ASSIGN(TrackedBucket* const tracked, parts_->find(bucket));
  RepairState& state = tracked->state;
  const auto secure_one = [&](const Cid& object) {
    return state.in_turn(object, parts_->coordinator.secure(state, object));
  };
  Status outcome;
  for (FanOut<Cid, Status> tasks(parts_->site.runtime, std::move(objects), kSecuredAtOnce,
                                 secure_one);
       tasks.has_more();) {
    const auto secured = co_await tasks.next();
    if (outcome && !secured.result) {
      outcome = secured.result;
      tasks.stop_starting();
    }
  }
  co_return outcome;
}

Task<Result<pb::DescribeObject::Reply>> Durability::describe(std::string bucket, Cid object) {
  FOG_CO_ASSIGN(TrackedBucket* const tracked, parts_->find(bucket));
  FOG_CO_ASSIGN(const Facts facts, co_await tracked->state.inspect(object));
  if (!facts.is_kept()) {
    co_return not_found("no kept version has {}", object.text());
  }
  constexpr std::array kHealths{"unused", "safe", "degraded", "lost"};
  const SiteView& sites = tracked->state.sites();
  pb::DescribeObject::Reply reply;
  reply.set_health(
      kHealths.at(static_cast<std::size_t>(health_of(facts.pieces, facts.need, sites))));
  Pieces pieces = facts.pieces;
  std::ranges::sort(pieces, {}, [](const Piece& piece) {
    return std::tuple(piece.erasure, piece.index, !piece.written, piece.site);
  });
  for (const Piece& piece : pieces) {
    pb::DescribeObject::Reply::Place& place = *reply.add_places();
    *place.mutable_piece() = to_message(piece, parts_->site.cluster);
    place.set_state(state_of(piece, sites));
  }
  co_return reply;
}

Task<Result<bool>> Durability::is_listed_at(std::string bucket_id, Cid object, SiteId site) {
  FOG_CO_ASSIGN(
      const std::optional<Pieces> entry,
      co_await read_entry(parts_->tracked_buckets.at(bucket_id)->state.replica(), object));
  co_return entry && !at_site(*entry, site).empty();
}

Task<Result<Durability::Remains>> Durability::remains_of(Cid object) {
  Remains remains;
  Pieces confirmed;
  Pieces unconfirmed;
  for (const auto& entry : parts_->tracked_buckets) {
    RepairState& state = entry.second->state;
    FOG_CO_ASSIGN(const Facts facts, co_await state.inspect(object));
    if (!facts.is_kept() || !state.replica().is_configured()) {
      continue;
    }
    remains.is_kept = true;
    SiteView view = state.sites();
    unite(confirmed, co_await state.confirm(object, sites_up(facts.pieces, view), view,
                                            pb::ConfirmPieces::RECORDED));
    std::ranges::copy_if(facts.pieces, std::back_inserter(unconfirmed), [&](const Piece& piece) {
      return !piece.damaged && !view.is_up(piece.site);
    });
  }
  for (const Piece& piece : confirmed) {
    if (piece.damaged) {
      remains.damaged_at.insert(piece.site);
    }
  }
  std::erase_if(confirmed, [](const Piece& piece) { return piece.damaged; });
  remains.suffice = margin_of(confirmed) > 0;
  unite(confirmed, unconfirmed);
  remains.may_suffice = margin_of(confirmed) > 0;
  co_return remains;
}

Durability::Summary Durability::summary() const {
  Summary sum{.unchecked = parts_->objects.scrubber().is_counting_damage() ? 1U : 0U};
  for (const auto& [id, tracked] : parts_->tracked_buckets) {
    if (!tracked->state.replica().is_configured()) {
      continue;
    }
    const pb::StoredHealthTotals& totals = tracked->scanner.totals();
    sum.safe += totals.safe();
    sum.degraded += totals.degraded();
    sum.lost += totals.lost();
    sum.here += totals.here();
    sum.jobs += totals.jobs();
    sum.unchecked += tracked->scanner.unchecked();
  }
  return sum;
}

Task<> Durability::refresh() {
  const SiteContext& site = parts_->site;
  const Instant start = site.runtime.now();
  std::set<SiteId> members;
  std::vector<HealthScanner*> scanners;
  for (const auto& [id, tracked] : parts_->tracked_buckets) {
    scanners.push_back(&tracked->scanner);
    if (tracked->state.replica().state().keys() > 0) {
      const std::vector<SiteId> of_bucket = tracked->state.members();
      members.insert(of_bucket.begin(), of_bucket.end());
    }
  }
  // Probing a member that is known to be down and silent would only use up the time.
  std::erase_if(members, [&](SiteId member) {
    return site.detector.is_down(member) && site.detector.should_avoid(member);
  });
  const std::vector<SiteId> sites(members.begin(), members.end());
  const Future<Status> files_checked(site.runtime, parts_->objects.scrubber().check_files());
  co_await site.detector.probe(sites, start + kRefreshTimeout / 2);
  co_await files_checked.wait(start + kRefreshTimeout / 2);
  for (HealthScanner* const scanner : scanners) {
    co_await scanner->settle(start + kRefreshTimeout);
  }
}

bool Durability::is_drained() const {
  const Summary sum = summary();
  return sum.here == 0 && sum.is_at_rest();
}

void Durability::report(Counters& counters) const {
  const Summary sum = summary();
  counters["objects_safe"] = sum.safe;
  counters["objects_degraded"] = sum.degraded;
  counters["objects_lost"] = sum.lost;
  counters["objects_unchecked"] = sum.unchecked;
  counters["repairs_waiting"] = sum.jobs;
  parts_->coordinator.report(counters);
}

}  // namespace fog
