#include "fog/durability/shard_fetcher.hpp"

#include <algorithm>
#include <tuple>
#include <utility>

#include <spdlog/spdlog.h>

namespace fog::durability {
namespace {

// A site that falls silent is given up much sooner. This is for one that answers pings alone.
constexpr Duration kBlockTimeout = 10min;
// Until the first cell has come, nothing is known of the links' speed.
constexpr Duration kGuessPerLeaf = 500ms;
constexpr std::size_t kMostNodesKept = 256;

}  // namespace

ShardFetcher::ShardFetcher(StorageContext& storage, SiteWatch& watch, std::shared_ptr<Trace> trace)
    : storage_(storage), watch_(watch), trace_(std::move(trace)) {}

std::vector<StripeReadPlan::Candidate> ShardFetcher::rank(const Pieces& shards) const {
  const SiteContext& here = storage_.site;
  std::vector<StripeReadPlan::Candidate> candidates;
  candidates.reserve(shards.size());
  for (const Piece& shard : shards) {
    candidates.push_back({shard, shard.damaged || doubted_.contains(shard.site) ||
                                     due(shard.site) <= runtime().now() ||
                                     watch_.presence(shard.site) != Presence::up ||
                                     here.rpc.presumed_down(shard.site)});
  }
  std::ranges::sort(candidates, {}, [&](const StripeReadPlan::Candidate& candidate) {
    const Piece& shard = candidate.shard;
    return std::tuple(candidate.doubtful, here.cluster.latency(here.self, shard.site), shard.index,
                      shard.site);
  });
  return candidates;
}

Instant ShardFetcher::late_at(SiteId site, Instant asked_at, std::size_t size) const {
  const Duration guess = kGuessPerLeaf * static_cast<std::int64_t>(size) / std::int64_t{kLeafSize};
  // The first cell of a shard takes a second round trip, for its node.
  PeerHealth& health = storage_.site.rpc.health();
  return std::min(due(site), asked_at + health.timeout(site) + health.round_trip(site) +
                                 2 * usual_.value_or(guess));
}

void ShardFetcher::probe_all(const Pieces& shards) {
  PeerHealth& health = storage_.site.rpc.health();
  for (const Piece& shard : shards) {
    // A connection may have to be made first.
    const Duration timeout = health.timeout(shard.site) + 3 * health.round_trip(shard.site);
    if (probes_due_.try_emplace(shard.site, runtime().now() + timeout).second) {
      runtime().spawn(call_on(shared_from_this(), shard.site));
    }
  }
}

Task<> ShardFetcher::call_on(Self /*self*/, SiteId site) {
  const pb::Ping ping;
  const Reply<pb::Ping> reply = co_await storage_.site.rpc.call(site, ping);
  if (reply) {
    probes_due_[site] = Instant::max();
  }
}

Instant ShardFetcher::due(SiteId site) const {
  const auto called = probes_due_.find(site);
  return called == probes_due_.end() ? Instant::max() : called->second;
}

Task<Result<ShardFetcher::Cell>> ShardFetcher::cell(Piece shard, std::uint64_t stripe,
                                                    std::size_t size) {
  Cell found;
  FOG_CO_ASSIGN(found.cid, co_await leaf_at(shard, stripe * kLeafSize));
  const Instant start = runtime().now();
  FOG_CO_ASSIGN(found.content,
                co_await block(shared_from_this(), shard.site, shard.shard, found.cid));
  if (found.content.size() != size) {
    co_return failed("a cell does not fit its place in the shard");
  }
  if (shard.site != storage_.site.self && !doubted_.contains(shard.site)) {
    const Duration took = runtime().now() - start;
    usual_ = std::max(took, (7 * usual_.value_or(took) + took) / 8);
  }
  co_return found;
}

Task<Result<Cid>> ShardFetcher::leaf_at(Piece shard, std::uint64_t offset) {
  Cid cid = shard.shard;
  while (!cid.is_leaf()) {
    const std::pair key(shard.site, cid);
    if (!nodes_.contains(key)) {
      if (nodes_.size() == kMostNodesKept) {
        nodes_.clear();
      }
      nodes_.try_emplace(key, runtime(), links(shared_from_this(), shard, cid));
    }
    const Future<Links> parent = nodes_.at(key);
    co_await parent.wait();
    if (!parent.value()) {
      nodes_.erase(key);
      co_return parent.value().error();
    }
    auto link = parent.value()->begin();
    for (; link != parent.value()->end() && offset >= link->content_size; ++link) {
      offset -= link->content_size;
    }
    if (link == parent.value()->end()) {
      co_return failed("the shard is too short");
    }
    cid = link->cid;
  }
  co_return cid;
}

Task<ShardFetcher::Links> ShardFetcher::links(Self self, Piece shard, Cid parent) {
  FOG_CO_ASSIGN(const Bytes content, co_await block(self, shard.site, shard.shard, parent));
  co_return parse_node(content.view());
}

Task<Result<Bytes>> ShardFetcher::node(Cid wanted, Pieces shards) {
  const Cid carrier = carrier_of(wanted);
  const std::vector<StripeReadPlan::Candidate> candidates = rank(shards);
  Race<Result<Bytes>> requests(runtime());
  Error failure;
  for (auto next = candidates.begin(); next != candidates.end() || requests.outstanding() > 0;) {
    Instant next_at = Instant::max();
    if (next != candidates.end()) {
      const SiteId site = next++->shard.site;
      requests.start(block(shared_from_this(), site, carrier, carrier));
      next_at = std::min(due(site), runtime().now() + storage_.site.rpc.health().timeout(site));
    }
    const std::optional<Result<Bytes>> outcome = co_await requests.next(next_at);
    if (outcome && *outcome) {
      co_return *outcome;
    }
    failure = outcome ? outcome->error() : failure;
  }
  co_return unavailable("no site with a shard of it can serve: {}", failure.message());
}

Task<Result<Bytes>> ShardFetcher::block(Self /*self*/, SiteId site, Cid object, Cid wanted) {
  const Instant start = runtime().now();
  Result<Bytes> fetched = co_await request(site, wanted);
  note(site, start, fetched);
  if (!fetched) {
    doubt(site);
    if (fetched.error().code() == Code::unavailable) {
      watch_.suspect(site);
    } else if (told_.insert(site).second) {
      tell_of_damage(storage_.site, site, object);
    }
  }
  co_return fetched;
}

Task<Result<Bytes>> ShardFetcher::request(SiteId site, Cid wanted) {
  if (site == storage_.site.self) {
    co_return co_await storage_.blocks.get(wanted);
  }
  pb::FetchBlock fetch;
  fetch.set_cid(wanted.binary());
  FOG_CO_ASSIGN(const auto reply,
                co_await storage_.site.rpc.call(site, fetch, Bytes(), kBlockTimeout));
  const bool intact = co_await is_block(runtime(), wanted, reply.payload);
  if (!intact) {
    spdlog::warn("{} sent wrong bytes for block {}", name(site), wanted.text());
    co_return failed("the bytes that it sent do not match the hash");
  }
  ++storage_.blocks_fetched;
  storage_.bytes_fetched += reply.payload.size();
  co_return reply.payload;
}

void ShardFetcher::note(SiteId site, Instant start, const Result<Bytes>& outcome) {
  const auto [entry, added] = in_trace_.try_emplace(site, trace_->sources.size(), start);
  if (added) {
    trace_->sources.push_back({.site = name(site)});
  }
  const auto [position, first_request] = entry->second;
  Trace::Source& source = trace_->sources[position];
  source.took = runtime().now() - first_request;
  if (outcome) {
    probes_due_[site] = Instant::max();  // Its ping may have failed, but it is back.
    ++source.blocks;
    source.bytes += outcome->size();
  } else {
    source.failure = outcome.error().message();
  }
}

}  // namespace fog::durability
