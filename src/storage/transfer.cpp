#include "fog/storage/transfer.hpp"

#include <utility>

#include <spdlog/spdlog.h>

namespace fog {

Error read_failure(const Cid& object, const Error& error) {
  switch (error.code()) {
    case Code::not_found:
      return error.within(object.text() + " was not found");
    case Code::unavailable:
      return error.within(object.text() + " is unavailable");
    default:
      return error.within(object.text() + " cannot be read");
  }
}

Transfer::Transfer(StorageContext& storage, const Cid& object, Purpose purpose)
    : storage_(storage),
      object_(object),
      purpose_(purpose),
      handle_(storage.catalog.handle(object, purpose == Purpose::keep
                                                 ? Catalog::Protection::keeping
                                                 : Catalog::Protection::reading)),
      remote_(storage, object),
      stored_(storage.site.runtime) {}

void Transfer::expect(std::uint64_t bytes) {
  if (store_status_ && !handle_.is_complete() && !storage_.reclaimer.could_fit(bytes)) {
    store_status_ = Error(Code::no_space, "it is larger than the site's quota");
  }
}

Future<Result<Bytes>> Transfer::block(const WantedBlock& wanted) {
  const auto [entry, added] = loading_.try_emplace(wanted.cid, storage_.site.runtime);
  if (added) {
    storage_.site.runtime.spawn(load(shared_from_this(), wanted));
  }
  return entry->second;
}

Task<> Transfer::load(Self /*self*/, WantedBlock wanted) {
  const Cid& cid = wanted.cid;
  const Result<Bytes> local = co_await storage_.blocks.get(cid);
  if (!local && (!looked_up_ || handle_.is_complete())) {
    storage_.site.runtime.spawn(note_miss(shared_from_this(), cid, local.error().code()));
  }
  if (local) {
    const Status known = co_await look_up();
    if (known && handle_.is_complete()) {
      loading_.at(cid).set(local);
    } else {
      co_await pass_on_and_store(cid, *local, true);
    }
  } else if (const Result<Bytes> remote = co_await remote_.fetch(wanted); remote) {
    co_await pass_on_and_store(cid, *remote, false);
  } else {
    loading_.at(cid).set(explain(cid, local.error(), remote.error()));
  }
  loading_.erase(cid);
}

// A complete copy that cannot give a block is damaged, whether or not another site can.
Task<> Transfer::note_miss(Self /*self*/, Cid cid, Code why) {
  const Status known = co_await storage_.catalog.look_up(handle_);
  if (!known || !handle_.is_complete()) {
    co_return;
  }
  if (why == Code::not_found) {
    const Result<Bytes> again = co_await storage_.blocks.get(cid);
    if (again || !handle_.is_complete()) {
      co_return;  // A write has completed the copy since the first try.
    }
  }
  const bool is_news = !storage_.damaged.all().contains(object_);
  storage_.damaged.add(object_);
  if (is_news && purpose_ == Purpose::read) {
    storage_.damaged.check_again(object_);
  }
}

Task<Status> Transfer::look_up() {
  if (!looked_up_) {
    FOG_CO_TRY(co_await storage_.catalog.look_up(handle_));
  }
  if (!std::exchange(looked_up_, true)) {
    owner_handle_ = handle_.owner_handle();
    if (purpose_ != Purpose::scrub) {
      storage_.catalog.touch(handle_);
    }
  }
  co_return ok();
}

// Readers do not wait for the disk, unless it has fallen far behind the network.
Task<> Transfer::pass_on_and_store(Cid cid, Bytes block, bool is_here) {
  const Semaphore::Permit place = co_await storage_.blocks_unstored.acquire();
  loading_.at(cid).set(block);
  if (!store_status_) {
    co_return;
  }
  ++unstored_;
  const Status stored = co_await store(cid, std::move(block), is_here);
  if (!stored && store_status_) {
    store_status_ = stored;
    spdlog::log(stored.error().code() == Code::failed ? spdlog::level::warn : spdlog::level::debug,
                "cannot keep a copy of {}: {}", object_.text(), stored.error().message());
  }
  --unstored_;
  stored_.notify_all();
}

// A block that is here for another object needs a reference from this copy's owner too.
Task<Status> Transfer::store(Cid cid, Bytes block, bool is_here) {
  FOG_CO_TRY(co_await look_up());
  if (!owner_handle_) {
    FOG_CO_ASSIGN(BlockRefs::OwnerHandle begun, co_await storage_.catalog.begin_copy(handle_));
    owner_handle_ = owner_handle_ ? owner_handle_ : std::move(begun);
  }
  const bool is_repair = !is_here && handle_.is_complete();
  const BlockRefs::Work work = [&](BlockStore& blocks, OwnerId owner) {
    return is_here && blocks.add_ref(cid, owner) ? ok() : blocks.put(cid, block.view(), owner);
  };
  const auto priority =
      purpose_ == Purpose::keep ? Reclaimer::Priority::keeping : Reclaimer::Priority::cache;
  FOG_CO_TRY(co_await storage_.block_writer.write(owner_handle_, priority, work));
  blocks_repaired_ += is_repair ? 1 : 0;
  co_return ok();
}

Error Transfer::explain(const Cid& cid, const Error& local, const Error& remote) const {
  if (remote.code() == Code::not_found && local.code() != Code::not_found) {
    return read_failure(object_, failed("block {} is damaged here ({}), and no other site has it",
                                        cid.text(), local.message()));
  }
  return read_failure(object_, remote);
}

void Transfer::record_copy(std::uint64_t size) {
  if (!recorded_) {
    recorded_.emplace(storage_.site.runtime, record(shared_from_this(), size));
  }
}

Task<Status> Transfer::wait_until_recorded(Instant deadline) {
  if (recorded_) {
    co_await recorded_->wait(deadline);
  }
  co_return recorded_ && recorded_->ready() ? recorded_->value()
                                            : unavailable("the copy is not complete");
}

Task<> Transfer::wait_until_stored() {
  while (unstored_ > 0) {
    co_await stored_.wait();
  }
}

Task<Status> Transfer::flush() {
  co_await wait_until_stored();
  FOG_CO_TRY(store_status_);
  FOG_CO_TRY(co_await storage_.blocks.sync());
  co_return co_await storage_.site.journal.sync();
}

Task<Status> Transfer::record(Self /*self*/, std::uint64_t size) {
  co_await wait_until_stored();
  if (handle_.is_complete() && handle_.owner_handle() != owner_handle_) {
    co_return ok();  // A write has overtaken this read.
  }
  FOG_CO_TRY(store_status_);
  if (handle_.is_complete()) {
    // A new copy is synced before it is announced. A repaired copy is not announced again, so it is
    // synced here.
    if (blocks_repaired_ > 0) {
      co_return co_await flush();
    }
    co_return ok();
  }
  if (size > kSmallBlockSize) {
    FOG_CO_TRY(co_await storage_.blocks.sync());
  }
  if (!BlockRefs::is_revoked(owner_handle_)) {
    storage_.catalog.add(handle_, size, owner_handle_);
  }
  co_return handle_.is_complete() ? ok() : unavailable("the copy was evicted meanwhile");
}

}  // namespace fog
