#include "fog/storage/block_fetcher.hpp"

#include <algorithm>

#include <spdlog/spdlog.h>

#include "fog/base/fan_out.hpp"
#include "fog/storage/dag.hpp"

namespace fog {
namespace {

// For a holder that answers pings but never sends the block. Rpc gives up on a silent holder much
// sooner.
constexpr Duration kFetchTimeout = 10min;
// Until the first leaf has come, nothing is known of the links' speed.
constexpr Duration kGuessPerLeaf = 500ms;

Task<Result<Bytes>> verified(const SiteContext& site, SiteId sender, Cid block, Bytes content) {
  const auto check = [&] { return block.names(content.view()); };
  bool is_intact = false;
  if (content.size() <= kSmallBlockSize) {
    is_intact = check();
  } else {
    is_intact = co_await site.runtime.offload(check);
  }
  if (!is_intact) {
    spdlog::warn("{} sent wrong bytes for block {}", site.cluster.name(sender), block.text());
    co_return failed("the bytes that it sent do not match the hash");
  }
  co_return content;
}

Task<Result<Bytes>> fetch_unverified(const SiteContext& site, SiteId holder, Cid block) {
  pb::FetchBlock request;
  request.set_cid(block.binary());
  FOG_CO_ASSIGN(const auto reply, co_await site.rpc.call(holder, request, Bytes(), kFetchTimeout));
  co_return reply.payload;
}

}  // namespace

void tell_of_damage(const SiteContext& site, SiteId holder, const Cid& object) {
  pb::DoubtCopy doubt;
  doubt.set_object(object.binary());
  site.runtime.spawn(ignore_result(site.rpc.call(holder, doubt)));
}

Task<Status> read_copy_at(const SiteContext& site, SiteId holder, Cid object) {
  for (std::vector<Cid> unread{object}; !unread.empty();) {
    const Cid block = unread.back();
    unread.pop_back();
    FOG_CO_ASSIGN(const Bytes content, co_await fetch_unverified(site, holder, block));
    FOG_CO_TRY(co_await verified(site, holder, block, content));
    if (!block.is_leaf()) {
      FOG_CO_ASSIGN(const std::vector<DagLink> links, parse_node(content.view()));
      for (const DagLink& link : links) {
        unread.push_back(link.cid);
      }
    }
  }
  co_return ok();
}

BlockFetcher::BlockFetcher(StorageContext& storage, Holders holders, std::shared_ptr<Trace> trace)
    : storage_(storage), kind_(holders), trace_(std::move(trace)) {}

const BlockFetcher::HolderState& BlockFetcher::state(SiteId holder) const {
  static const HolderState untried;
  const auto known = holders_.find(holder);
  return known == holders_.end() ? untried : known->second;
}

Task<Result<Bytes>> BlockFetcher::fetch(SiteId holder, Cid object, Cid block, std::uint64_t size) {
  Runtime& runtime = site().runtime;
  const Instant start = runtime.now();
  // Requests for shards overtake each other, and only those that end belong in the trace.
  if (kind_ == Holders::located) {
    trace_entry(holder, start);
  }
  Result<Bytes> fetched = co_await request(holder, block, size);

  Trace::Source& source = trace_entry(holder, start);
  HolderState& known = holders_[holder];
  source.took = runtime.now() - known.first_request;
  if (!fetched) {
    source.failure = fetched.error().message();
    note_failure(holder, object, fetched.error());
    co_return fetched;
  }
  ++source.blocks;
  source.bytes += fetched->size();
  known.is_probed = known.answers = true;
  known.probe_due = Instant::max();
  if (holder != site().self) {
    ++storage_.blocks_fetched;
    storage_.bytes_fetched += fetched->size();
    if (size > 0 && !known.is_doubted) {
      const Duration took = runtime.now() - start;
      usual_leaf_time_ = std::max(took, (7 * usual_leaf_time_.value_or(took) + took) / 8);
    }
  }
  co_return fetched;
}

Task<Result<Bytes>> BlockFetcher::request(SiteId holder, Cid block, std::uint64_t size) {
  if (holder == site().self) {
    co_return co_await storage_.blocks.get(block);
  }
  Bytes content;
  if (delivery_ && delivery_->holder == holder && delivery_->block == block) {
    content = std::exchange(delivery_, std::nullopt)->content;
  } else {
    Semaphore::Permit place;
    if (size > kSmallBlockSize) {
      Semaphore& places = storage_.large_fetches
                              .try_emplace(holder, site().runtime, StorageContext::kBlocksInFlight)
                              .first->second;
      place = co_await places.acquire();
    }
    FOG_CO_ASSIGN(content, co_await fetch_unverified(site(), holder, block));
  }
  co_return co_await verified(site(), holder, block, content);
}

void BlockFetcher::note_failure(SiteId holder, const Cid& object, const Error& failure) {
  HolderState& known = holders_[holder];
  known.is_doubted = true;
  if (failure.code() == Code::unavailable) {
    known.answers = false;
    if (kind_ == Holders::assigned) {
      site().detector.suspect(holder);
    }
    return;
  }
  const bool is_damaged =
      failure.code() == Code::failed || known.answers || kind_ == Holders::assigned;
  if (is_damaged && !std::exchange(known.is_told_of_damage, true)) {
    tell_of_damage(site(), holder, object);
  }
}

Trace::Source& BlockFetcher::trace_entry(SiteId holder, Instant start) {
  HolderState& known = holders_[holder];
  if (!known.in_trace) {
    known.in_trace = trace_->sources.size();
    known.first_request = start;
    trace_->sources.push_back({.site = site().cluster.name(holder)});
  }
  return trace_->sources[*known.in_trace];
}

void BlockFetcher::note_delivery(SiteId holder, const Cid& block, Bytes content) {
  delivery_ = Delivery{holder, block, std::move(content)};
}

Task<Result<Bytes>> BlockFetcher::fetch_whole(Self /*self*/, SiteId holder, Cid object) {
  co_return co_await fetch(holder, object, object, 0);
}

Task<Result<Bytes>> BlockFetcher::fetch_from_any(std::vector<SiteId> holders, Cid object) {
  Runtime& runtime = site().runtime;
  Race<Result<Bytes>> requests(runtime);
  Error failure;
  for (auto next = holders.begin(); next != holders.end() || requests.outstanding() > 0;) {
    Instant hedge_at = Instant::max();
    if (next != holders.end()) {
      const SiteId holder = *next++;
      requests.start(fetch_whole(shared_from_this(), holder, object));
      hedge_at = std::min(state(holder).probe_due, runtime.now() + site().detector.timeout(holder));
    }
    const std::optional<Result<Bytes>> outcome = co_await requests.next(hedge_at);
    if (outcome && *outcome) {
      co_return *outcome;
    }
    failure = outcome ? outcome->error() : failure;
  }
  co_return failure;
}

Task<Status> BlockFetcher::ping(Self /*self*/, SiteId holder) {
  const pb::Ping request;
  FOG_CO_TRY(co_await site().rpc.call(holder, request));
  holders_[holder].answers = true;
  holders_[holder].probe_due = Instant::max();
  co_return ok();
}

void BlockFetcher::probe_once(SiteId holder) {
  if (HolderState& known = holders_[holder]; !std::exchange(known.is_probed, true)) {
    // A connection may have to be made first.
    const FailureDetector& detector = site().detector;
    known.probe_due =
        site().runtime.now() + detector.timeout(holder) + 3 * detector.round_trip(holder);
    site().runtime.spawn(ignore_result(ping(shared_from_this(), holder)));
  }
}

Task<BlockFetcher::Probed> BlockFetcher::probe(std::vector<SiteId> holders, Instant deadline) {
  const auto ping_holder = [this](SiteId holder) { return ping(shared_from_this(), holder); };
  FanOut<SiteId, Status> pings(site().runtime, holders, holders.size(), ping_holder);
  Probed probed;
  while (!holders.empty()) {
    const auto answer = co_await pings.next_until(deadline);
    const SiteId holder = answer ? pings.item(answer->index) : holders.back();
    if (answer && answer->result) {
      probed.first_to_answer = holder;
      break;
    }
    if (std::erase(holders, holder) > 0) {
      holders_[holder].answers = false;
      probed.failed.emplace_back(holder,
                                 answer ? answer->result.error() : unavailable("no prompt answer"));
    }
  }
  co_return probed;
}

bool BlockFetcher::is_doubtful(SiteId holder) const {
  return state(holder).is_doubted || state(holder).probe_due <= site().runtime.now() ||
         site().detector.is_down(holder) || site().detector.should_avoid(holder);
}

Instant BlockFetcher::late_at(SiteId holder, Instant asked_at, std::size_t size) const {
  const Duration guess = kGuessPerLeaf * static_cast<std::int64_t>(size) / std::int64_t{kLeafSize};
  // The first leaf takes a second round trip, for its node.
  const FailureDetector& detector = site().detector;
  return std::min(state(holder).probe_due, asked_at + detector.timeout(holder) +
                                               detector.round_trip(holder) +
                                               2 * usual_leaf_time_.value_or(guess));
}

}  // namespace fog
