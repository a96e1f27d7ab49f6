#pragma once

#include <atomic>
#include <cstdint>
#include <mutex>
#include <optional>

#include "fog/disk/disk.hpp"
#include "fog/proto/storage.pb.h"

namespace fog {

constexpr std::string_view kUsageKey = "blocks";

/// Counts the space that a site's blocks take, and refuses more than there is. The count is stored
/// together with each change, so no crash makes it wrong. Any thread may call.
class Quota {
 public:
  /// What a change to the blocks adds, or takes away.
  struct Change {
    std::int64_t bytes = 0;
    std::int64_t small_bytes = 0;
    std::uint64_t pack = 0;  ///< The pack that the change writes to.
  };

  Quota(Disk& disk, std::optional<std::uint64_t> limit) : disk_(disk), limit_(limit) {}
  Status load();

  /// Code::no_space unless there is room for that many more bytes.
  Status check(std::uint64_t bytes);
  /// Writes `batch` and counts the change, unless that would exceed the limit.
  Status write(WriteBatch batch, const Change& change);

  /// Compacts the Database's blocks if enough of them have gone to be worth it.
  Status compact_if_due();

  std::uint64_t used() const { return used_; }
  std::uint64_t last_pack();
  Result<DiskSpace> space();

 private:
  Status check_limit(std::uint64_t bytes) const;

  Disk& disk_;
  std::optional<std::uint64_t> limit_;
  std::atomic<std::uint64_t> used_ = 0;

  std::mutex mutex_;
  pb::StoredUsage usage_;
  std::uint64_t erased_ = 0;  // Small bytes, since the last compaction.
};

}  // namespace fog
