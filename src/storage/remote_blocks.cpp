#include "fog/storage/remote_blocks.hpp"

#include <utility>

namespace fog {
namespace {

using Effort = BlockSources::Effort;

constexpr Duration kLookupMargin = 5ms;

Task<Result<Bytes>> fetch_through(std::shared_ptr<Holders> holders, WantedBlock block) {
  co_return co_await holders->fetch(block.cid, block.size);
}

// A little longer than a climb to the root takes when every server answers.
Duration usual_lookup(const SiteContext& site) {
  Duration climb{};
  for (auto server = site.cluster.parent(site.self); server;
       server = site.cluster.parent(*server)) {
    climb += site.rpc.health().round_trip(*server);
  }
  return climb + climb / 4 + kLookupMargin;
}

}  // namespace

RemoteBlocks::RemoteBlocks(StorageContext& storage, const Cid& object)
    : storage_(storage), object_(object), holders_(std::make_shared<Holders>(storage, object)) {}

Task<Result<Bytes>> RemoteBlocks::fetch(WantedBlock block) {
  if (storage_.sources == nullptr || !storage_.sources->exist()) {
    co_return co_await holders_->fetch(block.cid, block.size);
  }
  std::optional<Future<Result<Bytes>>> copy;
  if (!source_serves_) {
    copy = ask_holders(block);
    co_await wait_while_promising(*copy);
    if (copy->ready() && copy->value()) {
      co_return copy->value();
    }
  }
  Result<Bytes> rebuilt = co_await ask_source(block, Effort::quick);
  if (rebuilt) {
    co_return rebuilt;
  }
  if (!copy) {
    copy = ask_holders(block);
  }
  co_await copy->wait();
  if (copy->value()) {
    co_return copy->value();
  }
  // The last copy may have just gone, in favour of pieces that this site has yet to hear of.
  rebuilt = co_await ask_source(block, Effort::thorough);
  co_return rebuilt || rebuilt.error().code() != Code::not_found ? rebuilt : copy->value();
}

Future<Result<Bytes>> RemoteBlocks::ask_holders(const WantedBlock& block) {
  return {storage_.site.runtime, fetch_through(holders_, block)};
}

Task<> RemoteBlocks::wait_while_promising(Future<Result<Bytes>> copy) {
  // A holder on a slow link is looked in on less and less often.
  for (Backoff waits(usual_lookup(storage_.site), 250ms);;) {
    const bool ended = co_await copy.wait(storage_.site.runtime.now() + waits.next());
    if (ended || !holders_->is_promising()) {
      co_return;
    }
  }
}

Task<Result<Bytes>> RemoteBlocks::ask_source(WantedBlock block, Effort effort) {
  if (!source_ || effort > effort_) {
    effort_ = effort;
    std::shared_ptr<Trace> trace(holders_, &holders_->trace());
    source_.emplace(storage_.site.runtime, storage_.sources->find(object_, holders_->fallback(),
                                                                  effort, std::move(trace)));
  }
  const Future<Found> found = *source_;
  co_await found.wait();
  FOG_CO_ASSIGN(const std::shared_ptr<BlockSource> source, Found(found.value()));
  Result<Bytes> fetched = co_await source->fetch(block);
  source_serves_ = fetched.has_value();
  co_return fetched;
}

}  // namespace fog
