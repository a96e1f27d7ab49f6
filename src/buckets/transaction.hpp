#pragma once

#include <cstddef>
#include <cstdint>

#include "fog/buckets/replica.hpp"

namespace fog::buckets {

/// One local commit of any size, made under the Replica's lock. Edits go to the log as they come,
/// and none shows in the keys before `commit`. A Transaction that is never committed leaves no
/// trace.
class Transaction {
 public:
  /// An entry is applied in one turn of the loop.
  static constexpr int kEditsPerEntry = 256;

  explicit Transaction(Replica& replica, std::uint64_t origin = 0);
  /// A commit of `writer` that must fit in one entry, and is not logged. End it with `draft` in
  /// place of `commit`.
  static Transaction drafting(Replica& replica, WriterId writer, std::uint64_t origin);

  /// At most one edit for each key. Gives the stamp that its version will have.
  Task<Result<pb::Stamp>> add(pb::Edit edit);
  /// The edits that follow have a later clock, and may be of the same keys again. Not for a draft.
  Task<Status> begin_later_entry();
  /// Makes this commit the next in a strict bucket's order, even if it has no edits.
  void add_receipt(std::uint64_t token, pb::Verdict verdict);
  Task<Status> commit();
  /// Bad input if the commit is too large for one entry.
  Result<pb::LogEntry> draft() const;

 private:
  Transaction(Replica& replica, WriterId writer, std::uint64_t origin);

  Task<Status> begin_entry();

  Replica& replica_;
  bool is_draft_;
  std::uint64_t origin_;
  pb::LogEntry entry_;
  std::size_t bytes_ = 0;
};

}  // namespace fog::buckets
