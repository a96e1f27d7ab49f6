#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "fog/buckets/bucket_rows.hpp"
#include "fog/proto/names.pb.h"
#include "fog/storage/catalog.hpp"

namespace fog::buckets {

/// Which objects a bucket's versions refer to, and a durable queue of the objects that need
/// attention, as when a use is added or dropped. A caller that changes either must save the
/// bucket's state in the same turn of the event loop.
///
/// A version's holder takes a hold on the object as soon as it has the version. Everything else,
/// including the release of that hold, is left to the durability layer, which reads the queue.
class ContentUses {
 public:
  struct Use {
    /// False if every version that refers to the object has been dropped. A site that has not heard
    /// of the drop may still give the content to a new version.
    bool is_kept = false;
    std::uint64_t size = 0;
    std::string holder;  ///< This site, if any kept version says so.
  };

  ContentUses(const SiteContext& site, Catalog& catalog, const std::string& bucket,
              BucketRows& rows, pb::StoredBucket& state);

  /// Gives nothing once no version refers to the object and every drop of one has been released.
  Task<Result<std::optional<Use>>> find(Cid object) const;
  /// For the bucket's holds on whole copies.
  const HoldReason& hold_reason() const { return hold_reason_; }

  /// These ignore a version without content.
  void add(const std::string& key, const pb::Version& version);
  void drop(const std::string& key, const pb::Version& version);
  /// Forgets the oldest dropped version. Its drop must be stable.
  Task<Status> release_next();

  /// Queues the object, and calls the observer.
  void touch(const Cid& object, bool has_new_use = false);
  using Observer = std::function<void(const Cid& object, bool has_new_use)>;
  void observe(Observer observer) { observer_ = std::move(observer); }
  std::uint64_t queued() const { return state_.next_touch() - state_.first_touch(); }
  Task<Result<std::vector<Cid>>> first_queued(std::size_t limit) const;
  void dequeue(std::size_t count);

 private:
  bool is_ours(const pb::Version& version) const;
  std::string row_of(const std::string& key, const pb::Version& version) const;

  const SiteContext& site_;
  Catalog& catalog_;
  HoldReason hold_reason_;
  BucketRows& rows_;
  pb::StoredBucket& state_;
  Observer observer_;
};

}  // namespace fog::buckets
