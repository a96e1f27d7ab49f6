#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <unordered_map>
#include <vector>

#include "fog/storage/object_reader.hpp"
#include "fog/storage/object_writer.hpp"
#include "fog/storage/scrubber.hpp"

namespace fog {

/// A site's objects: written here, and read from here or from the nearest site that holds them.
/// Use it from the site's event loop.
class ObjectStore {
 public:
  ObjectStore(const SiteContext& site, LocalBlocks& blocks, Locator& locator,
              const StorageSettings& settings);

  /// Before the loop runs. `announce_all` is for a Locator that has not heard of the objects.
  Status load(bool announce_all);

  ObjectWriter write() { return ObjectWriter(storage_); }

  /// Reads of one object that overlap in time share one Transfer.
  /// `fallback_holder` is a site that has the object, though its record may not have spread yet.
  ObjectReader read(const Cid& object, ByteRange range = {},
                    std::optional<SiteId> fallback_holder = std::nullopt);
  /// The same for a client, and not for the site's own upkeep: the observer hears of it.
  ObjectReader read_for_client(const Cid& object, ByteRange range,
                               std::optional<SiteId> fallback_holder);
  /// `observer` must live until the Runtime has halted.
  void observe_reads(ReadObserver& observer) { observer_ = &observer; }

  /// `write` and `read` in one call each, for an object that fits in memory.
  Task<Result<Cid>> put(Bytes content);
  Task<Result<std::string>> get(Cid object, ByteRange range = {}, Trace* trace = nullptr);

  /// Fetches what the site lacks of the object, checks all of it, and holds it for `reason`. Once
  /// this has succeeded the copy and its hold are durable. `pace` is told the size of each part
  /// that is read, and may wait in order to limit the rate.
  using Pace = std::function<Task<>(std::uint64_t bytes)>;
  Task<Status> keep(Cid object, HoldReason reason,
                    std::optional<SiteId> fallback_holder = std::nullopt, Pace pace = {});

  /// The holders that a read would try first, nearest first. No content moves.
  Task<Result<std::vector<SiteId>>> locate(Cid object, Trace& trace);

  /// As Locator::settle, counting the copy that a read has just left.
  Task<bool> settle(Cid object, std::optional<Duration> timeout = std::nullopt);

  /// Gives reads a way to objects of which no whole copy can be reached.
  /// The ledger is kept in buckets, which are built on this store, so it is no constructor
  /// argument.
  void set_shard_locator(shards::ShardLocator& locator) { storage_.shard_locator = &locator; }

  Catalog& catalog() { return storage_.catalog; }
  /// Before the loop runs, for whoever may have holds to restore: see Reclaimer::pause.
  Semaphore::Permit pause_reclaiming() { return storage_.reclaimer.pause(); }
  DamagedCopies& damaged() { return storage_.damaged; }
  Scrubber& scrubber() { return scrubber_; }
  /// What writes could use, the cache included.
  Task<Result<DiskSpace>> space() { return storage_.reclaimer.space(); }
  void report(Counters& counters) const;

 private:
  StorageContext storage_;
  Scrubber scrubber_{storage_};
  std::unordered_map<Cid, std::weak_ptr<Transfer>> transfers_;
  std::size_t tidy_at_ = 0;
  ReadObserver* observer_ = nullptr;
};

}  // namespace fog
