#include "fog/storage/remote_blocks.hpp"

#include <utility>

#include "fog/storage/shards/shard_source.hpp"

namespace fog {
namespace {

constexpr Duration kLookupMargin = 5ms;

Task<Result<Bytes>> fetch_through(std::shared_ptr<CopySource> copies, WantedBlock block) {
  co_return co_await copies->fetch(block);
}

Task<Result<std::shared_ptr<shards::ShardSource>>> open_shards(
    StorageContext& storage, Task<Result<shards::ShardLocator::Locations>> locating,
    std::shared_ptr<Trace> trace) {
  FOG_CO_ASSIGN(auto locations, co_await std::move(locating));
  co_return std::make_shared<shards::ShardSource>(storage, std::move(locations), std::move(trace));
}

// A little longer than a climb to the root takes when every server answers.
Duration usual_lookup(const SiteContext& site) {
  Duration climb{};
  for (auto server = site.cluster.parent(site.self); server;
       server = site.cluster.parent(*server)) {
    climb += site.detector.round_trip(*server);
  }
  return climb + climb / 4 + kLookupMargin;
}

}  // namespace

RemoteBlocks::RemoteBlocks(StorageContext& storage, const Cid& object)
    : storage_(storage),
      object_(object),
      copies_(std::make_shared<CopySource>(storage, object, trace_)) {}

Task<Result<Bytes>> RemoteBlocks::fetch(WantedBlock block) {
  if (storage_.shard_locator == nullptr || !storage_.shard_locator->may_have_shards()) {
    co_return co_await copies_->fetch(block);
  }
  std::optional<Future<Result<Bytes>>> copy;
  if (!shards_serve_) {
    copy = ask_copies(block);
    co_await wait_while_promising(*copy);
    if (copy->ready() && copy->value()) {
      co_return copy->value();
    }
  }
  Result<Bytes> rebuilt = co_await ask_shards(block, Effort::quick);
  if (rebuilt) {
    co_return rebuilt;
  }
  if (!copy) {
    copy = ask_copies(block);
  }
  co_await copy->wait();
  if (copy->value()) {
    co_return copy->value();
  }
  // The last copy may have just gone, in favour of pieces that this site has yet to hear of.
  rebuilt = co_await ask_shards(block, Effort::thorough);
  co_return rebuilt || rebuilt.error().code() != Code::not_found ? rebuilt : copy->value();
}

Future<Result<Bytes>> RemoteBlocks::ask_copies(const WantedBlock& block) {
  return {storage_.site.runtime, fetch_through(copies_, block)};
}

Task<> RemoteBlocks::wait_while_promising(Future<Result<Bytes>> copy) {
  // A holder on a slow link is checked less and less often.
  for (Backoff waits(usual_lookup(storage_.site), 250ms);;) {
    const bool ended = co_await copy.wait(storage_.site.runtime.now() + waits.next());
    if (ended || !copies_->is_promising()) {
      co_return;
    }
  }
}

Task<Result<Bytes>> RemoteBlocks::ask_shards(WantedBlock block, Effort effort) {
  if (!shards_ || effort > effort_) {
    effort_ = effort;
    auto locating = storage_.shard_locator->locate(object_, copies_->fallback(), effort);
    shards_.emplace(storage_.site.runtime, open_shards(storage_, std::move(locating), trace_));
  }
  const Future<Found> found = *shards_;
  co_await found.wait();
  FOG_CO_ASSIGN(const auto source, Found(found.value()));
  Result<Bytes> fetched = co_await source->fetch(block);
  shards_serve_ = fetched.has_value();
  co_return fetched;
}

}  // namespace fog
