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

/// Which objects a bucket's versions refer to, and a durable queue of those that something has
/// happened to. Whoever changes either saves the bucket's state in the same turn.
///
/// The site that a version names as its holder holds the object from the moment that it has the
/// version. All else, the release too, is for the layer above, which reads the queue.
class ContentUses {
 public:
  struct Use {
    /// Otherwise every version has been dropped, but some site may not have heard so, and may yet
    /// pass the content on to a new version.
    bool is_kept = false;
    std::uint64_t size = 0;
    std::string holder;  ///< This site, if any kept version says so.
  };

  ContentUses(const SiteContext& site, Catalog& catalog, const std::string& bucket,
              BucketRows& rows, pb::StoredBucket& state);

  /// Nothing once no site can come to need the object for an old version.
  Task<Result<std::optional<Use>>> find(Cid object) const;
  /// For the bucket's holds on whole copies.
  const HoldReason& hold_reason() const { return hold_reason_; }

  /// Versions without content are passed over.
  void add(const std::string& key, const pb::Version& version);
  void drop(const std::string& key, const pb::Version& version);
  /// Forgets the version that was dropped first. Its drop must be stable.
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
