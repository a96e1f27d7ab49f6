#include "fog/storage/object_store.hpp"

#include <utility>

namespace fog {
namespace {

Task<Result<std::string>> read_to_end(ObjectReader& reader) {
  FOG_CO_TRY(co_await reader.open());
  for (std::string content;;) {
    FOG_CO_ASSIGN(const Bytes piece, co_await reader.next());
    if (piece.empty()) {
      co_return content;
    }
    content += piece.view();
  }
}

}  // namespace

ObjectStore::ObjectStore(const SiteContext& site, LocalBlocks& blocks, Locator& locator,
                         const StorageSettings& settings)
    : storage_{site, blocks, locator, settings} {}

Status ObjectStore::load(bool announce_all) {
  FOG_TRY(storage_.damaged.load());
  return storage_.catalog.load(announce_all);
}

ObjectReader ObjectStore::read(const Cid& object, ByteRange range,
                               std::optional<SiteId> fallback_holder) {
  if (transfers_.size() >= tidy_at_) {
    std::erase_if(transfers_, [](const auto& entry) { return entry.second.expired(); });
    tidy_at_ = 2 * transfers_.size() + 64;
  }
  std::shared_ptr<Transfer> transfer = transfers_[object].lock();
  const bool shared = transfer && !transfer->copies().exhausted() && transfer->store_status();
  if (!shared) {
    transfer = std::make_shared<Transfer>(storage_, object);
    transfers_[object] = transfer;
  }
  transfer->copies().add_fallback(fallback_holder);
  return {storage_, std::move(transfer), range, shared};
}

ObjectReader ObjectStore::read_for_client(const Cid& object, ByteRange range,
                                          std::optional<SiteId> fallback_holder) {
  ObjectReader reader = read(object, range, fallback_holder);
  reader.report_to(observer_);
  return reader;
}

Task<Result<Cid>> ObjectStore::put(Bytes content) {
  ObjectWriter writer = write();
  FOG_CO_TRY(co_await writer.append(std::move(content)));
  FOG_CO_ASSIGN(const DagLink root, co_await writer.finish_and_pin());
  co_return root.cid;
}

Task<Result<std::string>> ObjectStore::get(Cid object, ByteRange range, Trace* trace) {
  ObjectReader reader = read(object, range);
  Result<std::string> content = co_await read_to_end(reader);
  if (trace != nullptr) {
    *trace = reader.trace();
  }
  co_return content;
}

Task<Status> ObjectStore::keep(Cid object, HoldReason reason, std::optional<SiteId> fallback_holder,
                               Pace pace) {
  const auto transfer = std::make_shared<Transfer>(storage_, object, Transfer::Purpose::keep);
  transfer->copies().add_fallback(fallback_holder);
  ObjectReader reader(storage_, transfer, {});
  FOG_CO_TRY(co_await reader.open());
  for (bool more = true; more;) {
    // Any other failure to store may only mean that a write of the same object came first.
    if (const Status& stored = transfer->store_status();
        !stored && stored.error().code() == Code::no_space) {
      co_return stored.error().within("cannot keep " + object.text());
    }
    FOG_CO_ASSIGN(const Bytes piece, co_await reader.next());
    more = !piece.empty();
    if (pace && more) {
      co_await pace(piece.size());
    }
  }
  if (const Status kept = co_await transfer->wait_until_recorded(); !kept) {
    co_return kept.error().within("cannot keep " + object.text());
  }
  storage_.catalog.hold(object, reason);
  storage_.damaged.remove(object);
  co_return co_await storage_.site.journal.sync();
}

Task<Result<std::vector<SiteId>>> ObjectStore::locate(Cid object, Trace& trace) {
  const Instant start = storage_.site.runtime.now();
  const std::unique_ptr<Search> search =
      storage_.locator.search(object, Locator::Purpose::locate, trace);
  const Result<Lead> lead = co_await search->next();
  trace.total = trace.lookup = storage_.site.runtime.now() - start;
  if (!lead) {
    co_return read_failure(object, lead.error());
  }
  co_return lead->holders;
}

Task<bool> ObjectStore::settle(Cid object, std::optional<Duration> timeout) {
  const auto entry = transfers_.find(object);
  if (const auto transfer = entry == transfers_.end() ? nullptr : entry->second.lock()) {
    co_await transfer->wait_until_recorded(storage_.site.runtime.now() + timeout.value_or(1s));
  }
  co_return co_await storage_.locator.settle(object, timeout);
}

void ObjectStore::report(Counters& counters) const {
  storage_.catalog.report(counters);
  storage_.reclaimer.report(counters);
  scrubber_.report(counters);
  counters["blocks_fetched"] = storage_.blocks_fetched;
  counters["bytes_fetched"] = storage_.bytes_fetched;
}

}  // namespace fog
