#include "fog/storage/local_blocks.hpp"

#include <optional>
#include <utility>

#include <spdlog/spdlog.h>

namespace fog {
namespace {

constexpr std::size_t kSharedPlaces = 48;
constexpr std::size_t kOwnPlaces = 2;

}  // namespace

LocalBlocks::LocalBlocks(const SiteContext& site, BlockStore& store)
    : runtime_(site.runtime),
      store_(store),
      syncs_(site.runtime, [this] { return sync_round(); }),
      shared_places_(site.runtime, kSharedPlaces) {
  site.rpc.serve(this, &LocalBlocks::on_fetch);
}

Task<Result<Bytes>> LocalBlocks::get(Cid cid) {
  std::optional<Result<Bytes>> block = store_.peek(cid);
  if (!block) {
    block = co_await runtime_.offload([&] { return store_.get(cid); });
  }
  if (!*block && block->error().code() != Code::not_found) {
    ++damaged_reads_;
    spdlog::warn("block {} is damaged: {}", cid.text(), block->error().message());
  }
  co_return std::move(*block);
}

// Each peer has a few places of its own, so slow or dead ones cannot hold up the others.
Task<Result<Bytes>> LocalBlocks::get_for_peer(Cid cid, SiteId peer) {
  Semaphore::Permit place = shared_places_.try_acquire();
  if (!place) {
    place = co_await own_places_.try_emplace(peer, runtime_, kOwnPlaces).first->second.acquire();
  }
  FOG_CO_ASSIGN(const Bytes block, co_await get(cid));
  ++blocks_served_;
  bytes_served_ += block.size();
  co_return block.guarding(std::make_shared<Semaphore::Permit>(std::move(place)));
}

Task<Status> LocalBlocks::sync_round() {
  co_return co_await runtime_.offload([&] { return store_.sync(); });
}

Task<Reply<pb::FetchBlock>> LocalBlocks::on_fetch(SiteId caller, Message<pb::FetchBlock> request) {
  FOG_CO_ASSIGN(const Cid cid, Cid::from_binary(request.body.cid()));
  Message<pb::FetchBlock::Reply> reply;
  FOG_CO_ASSIGN(reply.payload, co_await get_for_peer(cid, caller));
  co_return reply;
}

void LocalBlocks::report(Counters& counters) const {
  counters["blocks_served"] = blocks_served_;
  counters["bytes_served"] = bytes_served_;
  counters["damaged_blocks_seen"] = damaged_reads_;
}

}  // namespace fog
