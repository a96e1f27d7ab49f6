#pragma once

#include <memory>
#include <optional>
#include <unordered_map>
#include <vector>

#include "fog/storage/object_reader.hpp"
#include "fog/storage/object_writer.hpp"

namespace fog {

/// A site's objects: written here, and read from here or from the nearest site that holds them.
/// Use it from the site's event loop.
class ObjectStore {
 public:
  ObjectStore(const SiteContext& site, LocalBlocks& blocks, Locator& locator);

  /// Before the loop runs. `announce_all` is for a Locator that has not heard of the objects.
  Status load(bool announce_all) { return storage_.catalog.load(announce_all); }

  ObjectWriter write() { return ObjectWriter(storage_); }

  /// Reads of one object that overlap in time share one Transfer.
  /// `fallback_holder` is a site that has the object, though its record may not have spread yet.
  ObjectReader read(const Cid& object, ByteRange range = {},
                    std::optional<SiteId> fallback_holder = std::nullopt);

  /// The same two, for an object that fits in memory.
  Task<Result<Cid>> put(Bytes content);
  Task<Result<std::string>> get(Cid object, ByteRange range = {}, Trace* trace = nullptr);

  /// The holders that a read would try first, nearest first. No content moves.
  Task<Result<std::vector<SiteId>>> locate(Cid object, Trace& trace);

  /// As Locator::settle, counting the copy that a read has just left.
  Task<bool> settle(Cid object, std::optional<Duration> patience = std::nullopt);

  Catalog& catalog() { return storage_.catalog; }
  void report(Figures& figures) const;

 private:
  StorageContext storage_;
  std::unordered_map<Cid, std::weak_ptr<Transfer>> transfers_;
  std::size_t tidy_at_ = 0;
};

}  // namespace fog
