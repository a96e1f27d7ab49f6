#pragma once

#include <cstddef>
#include <cstdint>

#include "fog/names/replica.hpp"

namespace fog::names {

/// One local commit of any size, made under the Replica's lock. Edits go to the log as they come,
/// and none shows in the keys before `commit`. Without that, it leaves no trace.
class Transaction {
 public:
  /// An entry is applied in one turn of the loop.
  static constexpr int kEditsPerEntry = 256;

  explicit Transaction(Replica& replica, std::uint64_t origin = 0);

  /// At most one edit for each key. Gives the stamp that its version will have.
  Task<Result<pb::Stamp>> add(pb::Edit edit);
  Task<Status> commit();

 private:
  Replica& replica_;
  std::uint64_t origin_;
  pb::LogEntry entry_;
  std::size_t bytes_ = 0;
};

}  // namespace fog::names
