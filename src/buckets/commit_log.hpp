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
/// An entry is stable once every member has it, and this site has all that they wrote before then.
///
/// Every run of a site is a new writer, so old ones are retired: the vectors still cover them, but
/// no longer list them. A writer's first entry names the writers that it succeeds, and is their
/// heir. Whoever has that entry has theirs too, so once it is below the floor it stands for them: a
/// site that lacks them lacks it, and so copies the keys. A retired writer may write again.
class CommitLog {
 public:
  /// How many writers one entry succeeds at most, and how many retired ones travel together.
  static constexpr int kWritersAtOnce = 4096;

  explicit CommitLog(BucketRows& rows) : rows_(rows) {}

  /// Before the loop runs. A commit that was not logged to its end is forgotten.
  Status load();

  const VersionVector& floor() const { return floor_; }
  const VersionVector& applied() const { return applied_; }
  const VersionVector& logged() const { return logged_; }
  const VersionVector& stable() const { return stable_; }
  const VersionVector& retired() const { return *retired_; }

  /// It must be its writer's next, and no commit may be waiting to be applied.
  void append(const pb::LogEntry& entry);
  /// Forgets the writer's unfinished commit.
  void abandon(WriterId writer);

  std::optional<pb::Dot> next_to_apply() const;
  void mark_applied(const pb::LogEntry& entry);
  /// Only for what is applied.
  void mark_stable(const VersionVector& stable);

  /// Fails for an entry below the floor.
  Task<Result<pb::LogEntry>> read(pb::Dot entry) const;
  /// The first `bytes` or so of the entries between the vectors, in order of their clocks. So each
  /// comes after all that its writer had seen.
  Task<Result<std::vector<pb::LogEntry>>> read(VersionVector after, VersionVector up_to,
                                               std::size_t bytes) const;

  /// Raises the floor some way towards `target`, which must be applied. False if it was there.
  bool trim_towards(const VersionVector& target);
  /// Counts another site's vector, and the writers that it has retired, as applied without their
  /// entries. Where they are ahead, the log must be empty.
  void skip_to(const VersionVector& copied, const VersionVector& retired_there);

  /// For a new writer's first entry: what is applied of the writers that have no heir.
  pb::Vector without_heir() const;
  /// Retires those that are stable and trimmed, and whose heir is trimmed too.
  void retire_writers();

 private:
  struct Heir {
    WriterId writer = 0;
    std::uint64_t seen = 0;  // How many of its predecessor's entries.
  };

  Heir heir_of(WriterId writer) const;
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
  std::map<WriterId, Heir> heirs_;
  std::optional<WriterId> unapplied_;
};

}  // namespace fog::buckets
