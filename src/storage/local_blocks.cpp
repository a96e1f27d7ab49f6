#include "fog/storage/local_blocks.hpp"

#include <optional>
#include <utility>

#include <spdlog/spdlog.h>

namespace fog {

LocalBlocks::LocalBlocks(const SiteContext& site, BlockStore& store)
    : runtime_(site.runtime), store_(store), syncs_(site.runtime, [this] { return sync_round(); }) {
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

Task<Result<Bytes>> LocalBlocks::get_for_peer(Cid cid) {
  FOG_CO_ASSIGN(Bytes block, co_await get(cid));
  ++blocks_served_;
  bytes_served_ += block.size();
  co_return block;
}

Task<Status> LocalBlocks::sync_round() {
  co_return co_await runtime_.offload([&] { return store_.sync(); });
}

Task<Reply<pb::FetchBlock>> LocalBlocks::on_fetch(SiteId /*caller*/,
                                                  Message<pb::FetchBlock> request) {
  FOG_CO_ASSIGN(const Cid cid, Cid::from_binary(request.body.cid()));
  Message<pb::FetchBlock::Reply> reply;
  FOG_CO_ASSIGN(reply.payload, co_await get_for_peer(cid));
  co_return reply;
}

void LocalBlocks::report(Figures& figures) const {
  figures["blocks_served"] = blocks_served_;
  figures["bytes_served"] = bytes_served_;
  figures["damaged_blocks_seen"] = damaged_reads_;
}

}  // namespace fog
