#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "fog/buckets/bucket_rows.hpp"
#include "fog/buckets/version_vector.hpp"

namespace fog::buckets {

/// A bucket's commits, by writer and sequence. It is both the redo log that makes a commit of any
/// size atomic, and the source of what other sites lack. Each writer has these marks, in order:
///
///   floor      up to here the entries are gone from the log
///   applied    up to here they show in the keys
///   committed  up to here they form whole commits
///   logged     up to here they have arrived
///
/// An entry is stable once every member has it, and this site has everything that the members had
/// written by then.
///
/// Every run of a site is a new writer, so old writers are retired to keep the vectors short: a
/// vector still covers a retired writer, but no longer lists it. A writer's first entry names the
/// earlier writers that it has seen, and so makes the new writer their successor. A site that has
/// that first entry has the earlier writers' entries too. Once the first entry is below the floor,
/// it can stand for them: a site that lacks their entries also lacks the first entry, and so copies
/// the keys. A retired writer may write again.
class CommitLog {
 public:
  /// The most writers that one entry succeeds, and the most retired writers in one message.
  static constexpr int kWritersAtOnce = 4096;

  explicit CommitLog(BucketRows& rows) : rows_(rows) {}

  /// Before the loop runs. A commit that was not logged to its end is forgotten.
  Status load();

  const VersionVector& floor() const { return floor_; }
  const VersionVector& applied() const { return applied_; }
  const VersionVector& logged() const { return logged_; }
  const VersionVector& stable() const { return stable_; }
  const VersionVector& retired() const { return *retired_; }

  /// `entry` must be its writer's next, and no commit may be waiting to be applied.
  void append(const pb::LogEntry& entry);
  /// Forgets the writer's unfinished commit.
  void abandon(WriterId writer);

  std::optional<pb::Dot> next_to_apply() const;
  void mark_applied(const pb::LogEntry& entry);
  /// All of `stable` must be applied.
  void mark_stable(const VersionVector& stable);

  /// Fails for an entry below the floor.
  Task<Result<pb::LogEntry>> read(pb::Dot entry) const;
  /// The first `bytes` or so of the entries between the vectors, in order of their clocks, so that
  /// each entry comes after every entry that its writer had seen.
  Task<Result<std::vector<pb::LogEntry>>> read(VersionVector after, VersionVector up_to,
                                               std::size_t bytes) const;

  /// Raises the floor some way towards `target`, which must be applied. False if the floor had
  /// already reached `target`.
  bool trim_towards(const VersionVector& target);
  /// Counts another site's vector, and the writers that it has retired, as applied without their
  /// entries. For each writer in which that site is ahead, this log must be empty.
  void skip_to(const VersionVector& copied, const VersionVector& retired_there);

  /// For a new writer's first entry: the writers that have no successor, each with its applied
  /// mark.
  pb::Vector without_successor() const;
  /// Retires each writer whose entries are stable and trimmed, once its successor's first entry is
  /// trimmed too.
  void retire_writers();

 private:
  struct Successor {
    WriterId writer = 0;
    std::uint64_t seen = 0;  // How many of the earlier writer's entries the successor had seen.
  };

  Successor successor_of(WriterId writer) const;
  void set_retired(VersionVector writers);
  void retire(const VersionVector& writers);
  void save(WriterId writer);

  BucketRows& rows_;
  VersionVector floor_;
  VersionVector applied_;
  VersionVector committed_;
  VersionVector logged_;
  VersionVector stable_;
  std::shared_ptr<const VersionVector> retired_ = std::make_shared<VersionVector>();
  std::map<WriterId, Successor> successors_;
  std::optional<WriterId> unapplied_;
};

}  // namespace fog::buckets
