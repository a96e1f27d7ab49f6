#include "fog/storage/transfer.hpp"

#include <utility>

#include <spdlog/spdlog.h>

namespace fog {

Error about(const Cid& object, const Error& error) {
  switch (error.code()) {
    case Code::not_found:
      return error.within(object.text() + " was not found");
    case Code::unavailable:
      return error.within(object.text() + " is unavailable");
    default:
      return error.within(object.text() + " cannot be read");
  }
}

Transfer::Transfer(StorageContext& storage, const Cid& object)
    : storage_(storage),
      object_(object),
      holders_(storage, object),
      stored_(storage.site.runtime) {}

Future<Result<Bytes>> Transfer::block(const Cid& cid, std::uint64_t size) {
  const auto [entry, added] = loading_.try_emplace(cid, storage_.site.runtime);
  if (added) {
    storage_.site.runtime.spawn(load(shared_from_this(), cid, size));
  }
  return entry->second;
}

Task<> Transfer::load(Self /*self*/, Cid cid, std::uint64_t size) {
  const Future<Result<Bytes>> outcome = loading_.at(cid);
  const Result<Bytes> local = co_await storage_.blocks.get(cid);
  if (local) {
    outcome.set(local);
  } else if (const Result<Bytes> remote = co_await holders_.fetch(cid, size); !remote) {
    outcome.set(explain(cid, local.error(), remote.error()));
  } else {
    // Readers do not wait for the disk, unless it has fallen far behind the network.
    const Semaphore::Permit place = co_await storage_.blocks_unstored.acquire();
    outcome.set(remote);
    ++unstored_;
    const Status stored = co_await storage_.blocks.put(cid, *remote);
    if (!stored && std::exchange(store_status_, stored)) {
      spdlog::warn("cannot keep a copy of {}: {}", object_.text(), stored.error().message());
    }
    --unstored_;
    stored_.notify_all();
  }
  loading_.erase(cid);
}

Error Transfer::explain(const Cid& cid, const Error& local, const Error& remote) const {
  if (remote.code() == Code::not_found && local.code() != Code::not_found) {
    return about(object_, failed("block {} is damaged here ({}), and no other site has it",
                                 cid.text(), local.message()));
  }
  return about(object_, remote);
}

void Transfer::keep(std::uint64_t size) {
  if (!recorded_) {
    recorded_.emplace(storage_.site.runtime, record(shared_from_this(), size));
  }
}

Task<> Transfer::kept(Instant deadline) {
  if (recorded_) {
    co_await recorded_->wait(deadline);
  }
}

Task<Status> Transfer::record(Self /*self*/, std::uint64_t size) {
  FOG_CO_ASSIGN(const bool known, co_await storage_.catalog.contains(object_));
  const bool repaired = !holders_.trace().sources.empty();
  if (known && !repaired) {
    co_return ok();
  }
  while (unstored_ > 0) {
    co_await stored_.wait();
  }
  FOG_CO_TRY(store_status_);
  if (size > kSmallBlockSize) {
    FOG_CO_TRY(co_await storage_.blocks.sync());
  }
  FOG_CO_TRY(co_await storage_.catalog.add(object_, size));
  // A new copy is synced before anyone hears of it. A repair has nobody to do that for it.
  if (known) {
    co_return co_await storage_.site.journal.sync();
  }
  co_return ok();
}

}  // namespace fog
