#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "fog/buckets/bucket_rows.hpp"
#include "fog/buckets/change_feed.hpp"
#include "fog/buckets/content_uses.hpp"

namespace fog::buckets {

/// A bucket's keys, and all that follows from them: the tables of current versions, conflicts and
/// expiries, the totals, the uses of content, and the feed. Use it under its Replica's lock.
class KeyTable {
 public:
  using Observer = std::function<void(const std::string& key, const pb::History& history)>;

  KeyTable(const SiteContext& site, Catalog& catalog, const std::string& bucket, BucketRows& rows,
           pb::StoredBucket& state);

  Task<Result<pb::History>> get(std::string key) const {
    return rows_.get<pb::History>(Table::key_histories, std::move(key));
  }
  /// Many keys that are in order and close together, as those of a folder are, cost one scan.
  Task<Result<std::vector<pb::History>>> get_all(const std::vector<std::string>& keys) const;

  /// The caller must save the bucket's state in the same turn of the event loop.
  void store(const std::string& key, const pb::History& before, pb::History after,
             std::uint32_t kept_versions, std::uint64_t origin);

  ContentUses& uses() { return uses_; }
  ChangeFeed& feed() { return feed_; }
  /// `observer` is called from within `store`.
  void observe(Observer observer) { observer_ = std::move(observer); }

 private:
  void update_current(const std::string& key, const pb::History& before, const pb::History& after,
                      std::uint64_t origin);
  void update_expiry(const std::string& key, const pb::History& before, pb::History& after,
                     std::uint32_t kept_versions);
  void update_uses(const std::string& key, const pb::History& before, const pb::History& after);
  void store_note(const std::string& key, const pb::History& history);

  Catalog& catalog_;
  BucketRows& rows_;
  pb::StoredBucket& state_;
  ContentUses uses_;
  ChangeFeed feed_;
  Observer observer_;
};

}  // namespace fog::buckets
