#include "fog/durability/durability.hpp"

#include <array>
#include <iterator>
#include <set>
#include <utility>

#include "fog/durability/holder_service.hpp"
#include "fog/durability/ledger.hpp"
#include "fog/durability/repairer.hpp"
#include "fog/durability/shard_finder.hpp"

namespace fog {

using namespace durability;

namespace {

constexpr std::size_t kSecuredAtOnce = 16;
constexpr Duration kRefreshTimeout = 1s;

Status check_policy_of(const pb::BucketRecord& record, const Cluster& cluster) {
  const buckets::Members members(cluster, record);
  const auto can_hold = [&](SiteId site) {
    return members.contains(site) && !cluster.is_leaving(site);
  };
  return check_policy(record.policy(), std::ranges::count_if(cluster.sites(), can_hold));
}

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
  Parts(const SiteContext& context, ObjectStore& store, buckets::BucketManager& directory,
        const RepairSettings& settings)
      : site(context),
        objects(store),
        buckets(directory),
        watch(
            site, objects.catalog(), settings.grace, [this] { return check_disk(); },
            [this] { wake_all(); }),
        throttle(site.runtime, settings.bytes_per_second) {
    buckets.observe(std::bind_front(&Parts::track, this));
    site.cluster.on_change([this](const Cluster& /*before*/) { wake_all(); });
    objects.set_sources(finder);
  }

  Result<TrackedBucket*> find(const std::string& name) {
    FOG_ASSIGN(buckets::Bucket* const bucket, buckets.find(name));
    return tracked_buckets.at(bucket->replica().id()).get();
  }

  const SiteContext& site;
  ObjectStore& objects;
  buckets::BucketManager& buckets;
  SiteWatch watch;
  Throttle throttle;
  Backlog backlog{site};
  TrackedBuckets tracked_buckets;
  RepairCoordinator coordinator{site, objects, watch, throttle};
  Repairer repairer{site.runtime, backlog, tracked_buckets, coordinator};
  HolderService service{site, objects, buckets, tracked_buckets, throttle};
  ShardFinder finder{objects.context(), buckets, watch};

 private:
  void track(buckets::Bucket& bucket) {
    buckets::Replica& replica = bucket.replica();
    TrackedBucket& tracked = *(tracked_buckets[replica.id()] = std::make_unique<TrackedBucket>(
                                   bucket, objects, watch, backlog));
    replica.listen([&tracked] { tracked.scanner.wake(); });
    replica.uses().observe([&tracked](const Cid& object, bool has_new_use) {
      if (has_new_use) {
        tracked.state.local_pieces().cancel_pending_drops(object);
      }
      tracked.scanner.wake();
    });
  }

  // It goes to the disk only after a failure there. A disk that is merely full keeps what it has.
  Task<Status> check_disk() {
    if (site.journal.has_failed()) {
      co_await site.journal.sync();
    }
    co_return site.journal.has_failed() ? site.journal.status() : ok();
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

Task<Status> Durability::create_bucket(pb::CreateBucket request) {
  FOG_CO_ASSIGN(const pb::BucketRecord record, parts_->buckets.record_for(request));
  FOG_CO_TRY(check_policy_of(record, parts_->site.cluster));
  co_return co_await parts_->buckets.create(std::move(request));
}

Task<Status> Durability::change_policy(pb::ChangePolicy request) {
  const buckets::BucketManager::Amendment change = [&](pb::BucketRecord& record) -> Status {
    FOG_TRY(check_takes_writes(parts_->site));
    *record.mutable_policy() = changed(record.policy(), request);
    return check_policy_of(record, parts_->site.cluster);
  };
  co_return co_await parts_->buckets.amend(request.bucket(), change);
}

Task<Status> Durability::secure(std::string bucket, std::vector<Cid> objects) {
  FOG_CO_ASSIGN(TrackedBucket* const tracked, parts_->find(bucket));
  RepairState& state = tracked->state;
  Race<Status> running(parts_->site.runtime);
  Status outcome;
  for (auto next = objects.begin();
       (outcome && next != objects.end()) || running.outstanding() > 0;) {
    for (; outcome && next != objects.end() && running.outstanding() < kSecuredAtOnce; ++next) {
      running.start(state.in_turn(*next, parts_->coordinator.secure(state, *next)));
    }
    const std::optional<Status> secured = co_await running.next();
    outcome = outcome ? *secured : outcome;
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
  std::vector<HealthScanner*> health_totals;
  for (const auto& [id, tracked] : parts_->tracked_buckets) {
    health_totals.push_back(&tracked->scanner);
    if (tracked->state.replica().state().keys() > 0) {
      const std::vector<SiteId> of_bucket = tracked->state.members();
      members.insert(of_bucket.begin(), of_bucket.end());
    }
  }
  // One that is known to be silent would only use up the time.
  std::erase_if(members, [&](SiteId member) {
    return parts_->watch.presence(member) != Presence::up && site.rpc.presumed_down(member);
  });
  const std::vector<SiteId> sites(members.begin(), members.end());
  const Future<Status> files_checked(site.runtime, parts_->objects.scrubber().check_files());
  co_await parts_->watch.look_at(sites, start + kRefreshTimeout / 2);
  co_await files_checked.wait(start + kRefreshTimeout / 2);
  for (HealthScanner* const scanner : health_totals) {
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
