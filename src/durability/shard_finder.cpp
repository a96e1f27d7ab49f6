#include "fog/durability/shard_finder.hpp"

#include <algorithm>
#include <string>
#include <utility>

#include "fog/durability/ledger.hpp"

namespace fog::durability {
namespace {

constexpr std::size_t kMostAskedPerBucket = 16;

}  // namespace

ShardFinder::ShardFinder(const SiteContext& site, buckets::BucketManager& buckets)
    : site_(site), buckets_(buckets) {
  site_.rpc.serve(this, &ShardFinder::on_find);
}

Task<Result<ShardFinder::Locations>> ShardFinder::locate(Cid object, std::optional<SiteId> writer,
                                                         Effort effort) {
  Findings findings;
  co_await ask(site_.self, object, findings);
  if (writer && effort == Effort::thorough && !site_.detector.should_avoid(*writer)) {
    co_await ask(*writer, object, findings);
  }
  const Status asked = co_await ask_members(object, effort, findings);
  if (!findings.shards.empty()) {
    Locations locations{.object_size = findings.size};
    locations.shards.reserve(findings.shards.size());
    for (const Piece& piece : findings.shards) {
      locations.shards.push_back(
          {piece.site, piece.erasure, piece.index, piece.shard, piece.damaged});
    }
    co_return locations;
  }
  if (findings.is_kept) {
    co_return unavailable("a bucket has it, but no copy or shard of it can be reached");
  }
  FOG_CO_TRY(asked);
  co_return not_found("it has no shards");
}

Task<bool> ShardFinder::ask(SiteId site, Cid object, Findings& findings) {
  if (!findings.asked.insert(site).second) {
    co_return findings.answered.contains(site);
  }
  pb::FindShards request;
  request.set_object(object.binary());
  const Reply<pb::FindShards> reply = co_await site_.rpc.call(site, request);
  if (!reply) {
    co_return false;
  }
  findings.answered.insert(site);
  findings.is_kept = findings.is_kept || reply->body.is_kept();
  findings.size = std::max(findings.size, reply->body.size());
  Pieces shards = from_messages(reply->body.shards().pieces(), site_.cluster);
  std::erase_if(shards, [](const Piece& piece) { return piece.is_copy(); });
  unite(findings.shards, shards);
  co_return true;
}

// A quick search takes one member's answer. That member may be behind, so a thorough search takes
// two answers.
Task<Status> ShardFinder::ask_members(Cid object, Effort effort, Findings& findings) {
  const int wanted = effort == Effort::quick ? 1 : 2;
  std::vector<SiteId> nearest = site_.cluster.others_by_distance(site_.self);
  nearest.insert(nearest.begin(), site_.self);
  std::vector<SiteId> sites;
  for (const bool doubtful : {false, true}) {
    std::ranges::copy_if(nearest, std::back_inserter(sites), [&](SiteId site) {
      return doubtful == (site_.detector.is_down(site) || site_.detector.is_silent(site));
    });
  }

  Status outcome;
  const auto records = buckets_.with_shards();
  for (const auto& bucket : records) {
    if (effort == Effort::quick && !findings.shards.empty()) {
      break;
    }
    std::vector<SiteId> members = sites;
    std::erase_if(members, [&](SiteId site) {
      return !buckets::Members(site_.cluster, bucket.second).contains(site);
    });
    members.resize(std::min(members.size(), kMostAskedPerBucket));
    int answers = 0;
    for (auto member = members.begin(); member != members.end() && answers < wanted; ++member) {
      const bool answered = co_await ask(*member, object, findings);
      answers += answered ? 1 : 0;
    }
    if (answers == 0 && !members.empty()) {
      outcome = unavailable("no site holds it whole, and no member of the bucket {} answers",
                            bucket.first);
    }
  }
  co_return outcome;
}

Task<Reply<pb::FindShards>> ShardFinder::on_find(SiteId /*caller*/,
                                                 Message<pb::FindShards> request) {
  FOG_CO_ASSIGN(const Cid object, Cid::from_binary(request.body.object()));
  std::vector<buckets::Replica*> replicas;
  for (const auto& [id, record] : buckets_.with_shards()) {
    if (buckets::Bucket* const bucket = buckets_.held(id)) {
      replicas.push_back(&bucket->replica());
    }
  }
  Message<pb::FindShards::Reply> reply;
  Pieces shards;
  for (buckets::Replica* const replica : replicas) {
    FOG_CO_ASSIGN(const auto use, co_await replica->uses().find(object));
    if (use) {
      FOG_CO_ASSIGN(const std::optional<Pieces> entry, co_await read_entry(*replica, object));
      unite(shards, entry.value_or(Pieces()));
      reply.body.set_is_kept(reply.body.is_kept() || use->is_kept);
      reply.body.set_size(use->size);
    }
  }
  const auto is_behind = [](const buckets::Replica* each) { return !each->has_all_names(); };
  if (shards.empty() && !reply.body.is_kept() && std::ranges::any_of(replicas, is_behind)) {
    co_return unavailable("it has yet to get a bucket's names from another member");
  }
  std::erase_if(shards, [](const Piece& piece) { return piece.is_copy(); });
  *reply.body.mutable_shards() = to_message(shards, site_.cluster);
  co_return reply;
}

}  // namespace fog::durability
