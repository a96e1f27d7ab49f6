#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "fog/base/background_job.hpp"
#include "fog/base/sync.hpp"
#include "fog/buckets/commit_log.hpp"
#include "fog/buckets/key_table.hpp"
#include "fog/buckets/members.hpp"

namespace fog::buckets {

/// This site's copy of one bucket's names: its log and its keys, kept in step. It knows nothing of
/// the network. Every commit, local or remote, goes into the log first and is applied from there.
class Replica {
 public:
  /// Gives one task sole use of the keys, with no commit half applied.
  using Lock = Semaphore::Permit;

  Replica(const SiteContext& site, Catalog& catalog, std::string id);
  /// Before the loop runs, for a bucket that has rows on the disk.
  Status load();

  void configure(pb::BucketRecord record);
  /// For a site that turns out to be no member. The keys stay, but nothing acts on them any more.
  void withdraw();
  /// Calls the listeners, for a change that the Replica itself cannot see.
  void announce();
  /// `listener` is called when there is something new to send, to tidy or to act on.
  void listen(std::function<void()> listener) { listeners_.push_back(std::move(listener)); }
  /// `observer` gets each receipt as it is applied, just before it becomes the head.
  using ReceiptObserver = std::function<void(const pb::LogEntry& entry)>;
  void observe_receipts(ReceiptObserver observer) { receipt_observer_ = std::move(observer); }

  const SiteContext& site() const { return site_; }
  const std::string& id() const { return id_; }
  const pb::BucketRecord& record() const { return record_; }
  std::uint64_t record_changes() const { return record_changes_; }
  bool is_configured() const { return record_changes_ > 0 && !is_withdrawn_; }
  bool is_strict() const { return record_.has_arbiter(); }
  const pb::Arbiter& arbiter() const { return record_.arbiter(); }
  Members members() const { return {site_.cluster, record_}; }
  WriterId writer() const { return writer_; }
  const pb::StoredBucket& state() const { return state_; }
  const pb::Position& head() const { return state_.head(); }
  bool has_reached(const pb::Position& position) const {
    return log_.applied().covers(position.entry());
  }
  /// Stores the id of the Arbiter under which this site has leadership. A receipt from another
  /// writer, or a copy of the names, resets it to 0. See Leadership.
  void set_arbitrates(std::uint64_t arbiter);
  /// The bucket is loaded at the next start only if its state has been saved. Every commit saves
  /// it.
  void save_state();
  bool is_blank() const {
    return log_.applied().empty() && !log_.next_to_apply() && !state_.copying();
  }
  /// Whether no copy of the names is under way.
  bool is_whole() const { return !state_.copying() && !catching_up_; }
  /// Whether this site may say that a key is not there: it has caught up with some member once, and
  /// has no salvaged keys left to restore.
  bool has_all_names() const {
    return state_.contact() == pb::StoredBucket::SYNCED && !state_.has_salvaged_keys();
  }
  /// Whether this site may lack names that it once had.
  bool is_recovering() const {
    return state_.contact() == pb::StoredBucket::BLANK || state_.has_salvaged_keys();
  }
  /// Each of these saves the state.
  void set_contact(pb::StoredBucket::Contact contact);
  void set_has_salvaged_keys(bool has_them);
  void set_moved_aside();

  const BucketRows& rows() const { return rows_; }
  BucketRows& rows() { return rows_; }
  CommitLog& log() { return log_; }
  KeyTable& keys() { return keys_; }
  ContentUses& uses() { return keys_.uses(); }
  /// As ContentUses::touch and ContentUses::dequeue, with the state saved. They need no lock.
  void touch(const Cid& object);
  void dequeue_touched(std::size_t count);

  Task<Result<Lock>> lock();
  /// Like `lock`, but also waits for a copy of the names to end. Gives Code::unavailable if that
  /// takes too long.
  Task<Result<Lock>> lock_whole();
  /// Tests `is_met` after each change. False if it is still not met at the deadline.
  Task<bool> wait_until(const std::function<bool()>& is_met, Instant deadline);
  /// False if `needed` is not applied by the deadline.
  Task<bool> wait_for(VersionVector needed, Instant deadline);
  Task<bool> wait_for(const pb::Position& needed, Instant deadline);

  /// The stamp for that writer's next commit. Under the lock.
  pb::Stamp next_stamp(WriterId writer);
  /// Logs `entry`, which must be its writer's next, and applies the commit if `entry` ends it.
  /// Under the lock.
  Task<Status> take(const pb::LogEntry& entry, std::uint64_t origin = 0);

  /// Makes all changes so far durable. Commits are synced promptly even if nobody calls this.
  Task<Status> sync();
  /// Syncs only if a commit that was made here is not durable yet.
  Task<Status> sync_own();
  /// Syncs if too much is unsynced, or if the last sync failed. Call it before adding more.
  Task<Status> limit_unsynced();
  /// The entries that may be sent to other sites: all that are applied, except local commits that
  /// are not synced yet.
  VersionVector sendable() const;

  /// Does nothing unless all of `stable` is applied.
  void mark_stable(const VersionVector& stable);
  /// Trims the log and releases content, as far as stability allows.
  Task<Status> tidy();

  // For the Copier, under the lock.
  /// `begin_copy` marks the keys as partly copied. `copy_key` merges the source's history of one
  /// key, `theirs`, into this site's.
  void begin_copy(std::uint64_t clock);
  void copy_key(const std::string& key, const pb::History& mine, const pb::History& theirs,
                const VersionVector& copied);
  Task<Status> end_copy(VersionVector copied, const VersionVector& retired, pb::Position head);
  /// Makes clients wait while gossip brings a finished copy up to date. The flag is not stored.
  void set_catching_up(bool catching_up);

 private:
  /// The queued releases before `end` may be done once `seen` is stable.
  struct Barrier {
    VersionVector seen;
    std::uint64_t end = 0;
  };

  Task<Status> apply_committed(std::uint64_t origin);
  Task<Status> apply(const pb::LogEntry& entry, std::uint64_t origin);
  Task<Status> trim_log(VersionVector target);
  Task<Status> release_content();
  void advance_head(const pb::Position& head);
  void advance_clock(std::uint64_t clock);
  Status sort_conflicts();
  Task<Status> sync_round();
  void sync_soon();
  Task<Status> pace_syncs();

  const SiteContext& site_;
  std::string id_;
  WriterId writer_;
  pb::BucketRecord record_;
  std::uint64_t record_changes_ = 0;
  bool is_withdrawn_ = false;
  pb::StoredBucket state_;
  BucketRows rows_;
  CommitLog log_;
  KeyTable keys_;

  Semaphore lock_;
  Condition changed_;
  std::vector<std::function<void()>> listeners_;
  ReceiptObserver receipt_observer_;
  bool catching_up_ = false;
  std::optional<Barrier> barrier_;

  SharedRounds syncs_;
  bool load_is_synced_ = true;
  std::uint64_t synced_sequence_ = 0;
  std::uint64_t synced_bytes_ = 0;
  bool sync_failed_ = false;
  BackgroundJob sync_retry_;
  BackgroundJob paced_sync_;
  Instant next_paced_sync_;
};

}  // namespace fog::buckets
