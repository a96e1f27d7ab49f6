#include "fog/site/membership/handover.hpp"

#include <algorithm>

#include <spdlog/spdlog.h>

#include "fog/base/fan_out.hpp"
#include "fog/buckets/bucket_record.hpp"
#include "fog/durability/durability.hpp"
#include "fog/s3/uploads.hpp"
#include "fog/site/membership/edits.hpp"
#include "fog/site/membership/known_buckets.hpp"

namespace fog {
namespace {

constexpr std::size_t kHeirsTried = 8;
constexpr std::size_t kObjectsAtOnce = 8;
constexpr std::size_t kMostRemembered = 100'000;
constexpr Duration kPolicyTimeout = 10s;
// Long, because an object may be huge. Rpc gives up on a silent heir much sooner.
constexpr Duration kTakeOverTimeout = 24h;

Status is_staying(const SiteContext& site) {
  return site.cluster.is_leaving(site.self) ? unavailable("it is leaving too") : ok();
}

}  // namespace

Handover::Handover(const SiteContext& site, ObjectStore& objects, buckets::BucketManager& buckets,
                   Durability& durability)
    : site_(site),
      objects_(objects),
      buckets_(buckets),
      durability_(durability),
      job_(site.runtime,
           {.name = "handing over", .first_retry = 200ms, .longest_retry = 30s, .is_quiet = true},
           [this] { return run(); }) {
  site.rpc.serve(this, &Handover::on_ask, Rpc::Audience::administrator);
  site.rpc.serve(this, &Handover::on_take_over);
  site.cluster.on_change([this](const Cluster& /*before*/) { begin(); });
  begin();
}

// After any change to the cluster all objects are checked again, since an heir may be gone.
void Handover::begin() {
  handed_over_.clear();
  if (site_.cluster.is_leaving(site_.self) || !job_.is_idle()) {
    job_.wake_now();
  }
}

Task<Status> Handover::run() {
  if (!site_.cluster.is_leaving(site_.self) || is_drained()) {
    co_return ok();
  }
  const std::string signature = site_.cluster.description().signature;
  const Status drained = co_await drain();
  if (!site_.cluster.is_leaving(site_.self)) {
    co_return ok();
  }
  if (drained) {
    spdlog::info("the handover is complete");
    obstacle_.clear();
    drained_in_ = signature;
  } else if (std::exchange(obstacle_, drained.error().message()) != obstacle_) {
    spdlog::info("the handover is waiting: {}", obstacle_);
  }
  co_return drained;
}

// Names are handed over first, or an heir would drop the content as unused. They are handed over
// again at the end, for the entries that were written meanwhile.
Task<Status> Handover::drain() {
  FOG_CO_TRY(co_await buckets_.revive_written());
  FOG_CO_TRY(co_await share_lone_buckets());
  FOG_CO_TRY(co_await hand_over_homes());
  FOG_CO_TRY(co_await hand_over_names());
  co_await let_policies_work();
  FOG_CO_ASSIGN(const auto heirs, co_await hand_over_names());
  FOG_CO_TRY(co_await hand_over_holds(heirs));
  // The holds of a bucket that was removed meanwhile were skipped, and it may have come back.
  FOG_CO_TRY(co_await buckets_.revive_written());
  FOG_CO_ASSIGN(const auto last_heirs, co_await hand_over_names());
  const auto is_new = [&](const auto& bucket) { return !heirs.contains(bucket.first); };
  co_return std::ranges::any_of(last_heirs, is_new) ? unavailable("the list of buckets has changed")
                                                    : ok();
}

// The heirs for pins and for buckets with no other member. If the operator chose an heir, no other
// site is tried.
Handover::Heirs Handover::sole_heirs() const {
  Heirs heirs = heirs_of(site_.cluster, site_.self);
  if (!heirs.empty() && heirs.front() == site_.cluster.entry(site_.self).heir) {
    return {heirs.front()};
  }
  std::erase_if(heirs, std::bind_front(&FailureDetector::should_avoid, &site_.detector));
  heirs.resize(std::min(heirs.size(), kHeirsTried));
  return heirs;
}

Task<Status> Handover::share_lone_buckets() {
  FOG_CO_TRY(co_await buckets_.registry().replica().lock_whole());
  for (const pb::BucketSummary& bucket : known_buckets(buckets_)) {
    const Heirs others = buckets::Members(site_.cluster, bucket.record()).others(site_.self);
    if (!bucket.held_here() ||
        !std::ranges::all_of(others, std::bind_front(&Cluster::is_leaving, &site_.cluster))) {
      continue;
    }
    Status shared = unavailable("no site answers");
    for (const SiteId heir : sole_heirs()) {
      shared = status_of(co_await site_.rpc.ping(heir));
      if (shared) {
        const buckets::BucketManager::Amendment add = [&](pb::BucketRecord& record) {
          record.add_sites(site_.cluster.name(heir));
          return ok();
        };
        shared = co_await buckets_.amend(bucket.name(), add);
        break;
      }
    }
    if (!shared) {
      co_return shared.error().within("no site takes over the bucket " + bucket.name());
    }
  }
  co_return ok();
}

// The leaving site stays until the new home has leadership. Without the old home's answer, the new
// home would need an answer from every member.
Task<Status> Handover::hand_over_homes() {
  for (const pb::BucketSummary& summary : known_buckets(buckets_)) {
    const Result<buckets::Bucket*> bucket = buckets_.find(summary.name());
    if (!bucket || summary.record().arbiter().home().empty()) {
      continue;
    }
    Status moved;
    if ((*bucket)->order().is_home()) {
      FOG_CO_ASSIGN(const Heirs heirs, co_await hand_over_names_of(**bucket));
      pb::ChangeArbiter change;
      change.set_bucket(summary.name());
      change.set_home(site_.cluster.name(heirs.front()));
      moved = co_await buckets_.change_arbiter(change);
    } else if ((*bucket)->replica().state().arbitrates() != 0) {
      moved = co_await (*bucket)->order().catch_up();
    }
    if (!moved) {
      co_return moved.error().within("the home of the bucket " + summary.name());
    }
  }
  co_return ok();
}

// Gives, by bucket id, the members that have the bucket's names. The heirs for pins are under the
// empty id.
Task<Result<std::map<std::string, Handover::Heirs>>> Handover::hand_over_names() {
  std::map<std::string, Heirs> heirs;
  FOG_CO_TRY(co_await hand_over_names_of(buckets_.registry()));
  for (const pb::BucketSummary& summary : known_buckets(buckets_)) {
    if (const Result<buckets::Bucket*> bucket = buckets_.find(summary.name())) {
      FOG_CO_ASSIGN(heirs[(*bucket)->replica().id()], co_await hand_over_names_of(**bucket));
    }
  }
  heirs[""] = sole_heirs();
  co_return heirs;
}

Task<Result<Handover::Heirs>> Handover::hand_over_names_of(buckets::Bucket& bucket) {
  buckets::Replica& replica = bucket.replica();
  // A write that has the lock now is the last one to be accepted.
  FOG_CO_TRY(co_await replica.lock_whole());
  if (replica.state().has_salvaged_keys()) {
    co_return unavailable("it is still restoring salvaged keys");
  }
  pb::PollNames poll;
  poll.set_bucket(replica.id());
  *poll.mutable_needed() = replica.log().applied().message();
  FOG_CO_TRY(co_await replica.sync());

  Heirs members = heirs_of(site_.cluster, site_.self);
  std::erase_if(members, [&](SiteId site) {
    return !replica.members().contains(site) || site_.detector.should_avoid(site);
  });
  members.resize(std::min(members.size(), kHeirsTried));

  for (const SiteId member : members) {
    bucket.gossip().reconcile(member);
  }
  const auto replies = co_await fan_out(site_.runtime, members, kHeirsTried, [&](SiteId member) {
    return site_.rpc.call(member, poll);
  });
  Heirs heirs;
  for (std::size_t index = 0; index < members.size(); ++index) {
    if (replies[index]) {
      heirs.push_back(members[index]);
    }
  }
  if (heirs.empty()) {
    const std::string what = &bucket == &buckets_.registry()
                                 ? "the list of buckets"
                                 : "the names of " + buckets::split_bucket_id(replica.id()).first;
    co_return members.empty()
        ? unavailable("no site that could take {} answers", what)
        : unavailable("{} has not taken {}: {}", site_.cluster.name(members.front()), what,
                      replies.front().error().message());
  }
  co_return heirs;
}

Task<> Handover::let_policies_work() {
  co_await durability_.refresh();
  std::uint64_t least = durability_.summary().here;
  for (Instant deadline = site_.runtime.now() + kPolicyTimeout;
       !durability_.is_drained() && site_.runtime.now() < deadline;) {
    co_await site_.runtime.sleep(100ms);
    if (const std::uint64_t here = durability_.summary().here; here < least) {
      count_ += std::exchange(least, here) - here;
      deadline = site_.runtime.now() + kPolicyTimeout;
    }
  }
}

// What an heir must take because of a hold. Whatever no bucket accounts for becomes a pin there.
std::optional<Handover::Item> Handover::item_for(const Hold& held) {
  using Needed = std::optional<Item>;
  const Item pin("", held.object);
  return std::visit(
      Overloaded{
          [&](const hold::Pin&) -> Needed { return pin; },
          [&](const hold::BucketCopy& copy) -> Needed { return Item(copy.bucket, held.object); },
          [&](const hold::Shard& shard) -> Needed { return Item(shard.bucket, shard.object); },
          [&](const hold::WriteIntent&) -> Needed { return pin; },
          [&](const hold::SalvagedKey&) -> Needed { return pin; },
          [&](const hold::UploadPart&) -> Needed { return std::nullopt; },
          [&](const hold::Unknown&) -> Needed { return pin; }},
      held.reason);
}

// One object that cannot move does not stop the others from moving.
Task<Status> Handover::hand_over_holds(std::map<std::string, Heirs> heirs) {
  Status outcome;
  for (std::optional<Hold> after; site_.cluster.is_leaving(site_.self);) {
    FOG_CO_ASSIGN(const auto holds, co_await objects_.catalog().holds(after));
    if (holds.empty()) {
      co_return outcome;
    }
    after = holds.back();
    std::set<Item> page;
    for (const Hold& hold : holds) {
      // A hold may outlive its copy, on a disk that was wiped.
      FOG_CO_ASSIGN(const bool is_here, co_await objects_.catalog().contains(hold.object));
      const std::optional<Item> item = item_for(hold);
      if (is_here && item && heirs.contains(item->first)) {
        page.insert(*item);
      }
    }
    const std::vector<Item> items(page.begin(), page.end());
    const auto moved =
        co_await fan_out(site_.runtime, items, kObjectsAtOnce,
                         [&](const Item& item) { return hand_over(item, heirs.at(item.first)); });
    for (const Status& status : moved) {
      outcome = outcome ? status : outcome;
    }
  }
  co_return unavailable("it is staying after all");
}

Task<Status> Handover::hand_over(Item item, Heirs heirs) {
  const auto& [bucket, object] = item;
  if (handed_over_.contains(item) || !site_.cluster.is_leaving(site_.self)) {
    co_return ok();
  }
  pb::TakeOver request;
  request.set_object(object.binary());
  request.set_bucket(bucket);
  std::optional<Error> failure;
  for (const SiteId heir : heirs) {
    const std::uint64_t generation = site_.cluster.generation();
    const Reply<pb::TakeOver> taken =
        co_await site_.rpc.call(heir, request, Bytes(), kTakeOverTimeout);
    if (taken) {
      ++count_;
      if (handed_over_.size() < kMostRemembered && generation == site_.cluster.generation()) {
        handed_over_.insert(item);
      }
      co_return ok();
    }
    failure = failure.value_or(taken.error().within(
        fmt::format("{} has not taken {}", site_.cluster.name(heir), object.text())));
  }
  co_return failure.value_or(unavailable("no site that could take {} answers", object.text()));
}

Task<Reply<pb::AskHandover>> Handover::on_ask(SiteId /*caller*/,
                                              Message<pb::AskHandover> /*request*/) {
  FOG_CO_ASSIGN(const bool has_uploads, co_await s3::has_unfinished_uploads(site_));
  Message<pb::AskHandover::Reply> reply;
  reply.body.set_has_uploads(has_uploads);
  reply.body.set_drained(is_drained());
  reply.body.set_objects(count_);
  reply.body.set_obstacle(obstacle_);
  co_return reply;
}

Task<Reply<pb::TakeOver>> Handover::on_take_over(SiteId caller, Message<pb::TakeOver> request) {
  FOG_CO_ASSIGN(const Cid object, Cid::from_binary(request.body.object()));
  FOG_CO_TRY(is_staying(site_));
  // Until this site knows that the caller is leaving, it might count the caller's copy and drop its
  // own copy as surplus.
  if (!site_.cluster.is_leaving(caller)) {
    co_return unavailable("it has yet to hear that the caller is leaving");
  }
  if (request.body.bucket().empty()) {
    FOG_CO_TRY(co_await objects_.keep(object, kPinned, caller));
  } else {
    FOG_CO_ASSIGN(buckets::Bucket* const bucket, co_await buckets_.await(request.body.bucket()));
    buckets::Replica& replica = bucket->replica();
    FOG_CO_ASSIGN(const auto use, co_await replica.uses().find(object));
    const Status kept = co_await objects_.keep(object, replica.uses().hold_reason(), caller);
    // The shards of a dropped version go one by one, so too few may be left to rebuild the object.
    if (!kept && use && use->is_kept) {
      co_return kept.error();
    }
    replica.touch(object);
    FOG_CO_TRY(co_await site_.journal.sync());
  }
  // If this site has begun to leave meanwhile, its own handover may have missed the new hold.
  FOG_CO_TRY(is_staying(site_));
  co_return empty_reply<pb::TakeOver>();
}

}  // namespace fog
