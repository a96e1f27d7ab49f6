#include "fog/storage/quota.hpp"

#include <algorithm>
#include <utility>

#include "fog/base/bytes.hpp"
#include "fog/disk/journal.hpp"

namespace fog {
namespace {

constexpr std::uint64_t kLeastWorthCompacting = 1 << 20;

std::uint64_t changed_by(std::uint64_t count, std::int64_t change) {
  return std::max<std::int64_t>(static_cast<std::int64_t>(count) + change, 0);
}

}  // namespace

Status Quota::load() {
  FOG_ASSIGN(usage_, parse_row<pb::StoredUsage>(disk_.database().get(Table::meta, kUsageKey)));
  used_ = usage_.bytes();
  return ok();
}

Status Quota::check_limit(std::uint64_t bytes) const {
  if (limit_ && used_ + bytes > *limit_) {
    return Error(Code::no_space,
                 fmt::format("the site's quota of {} is used up by content that it must keep",
                             format_size(static_cast<double>(*limit_))));
  }
  return ok();
}

Status Quota::check(std::uint64_t bytes) {
  FOG_TRY(check_limit(bytes));
  FOG_ASSIGN(const DiskSpace disk, disk_.space());
  return bytes > disk.available ? Error(Code::no_space, "the site's disk is full") : ok();
}

Status Quota::write(WriteBatch batch, const Change& change) {
  const std::lock_guard lock(mutex_);
  if (change.bytes > 0) {
    FOG_TRY(check_limit(change.bytes));
  }
  pb::StoredUsage after;
  after.set_bytes(changed_by(usage_.bytes(), change.bytes));
  after.set_small_bytes(changed_by(usage_.small_bytes(), change.small_bytes));
  after.set_last_pack(std::max(usage_.last_pack(), change.pack));
  batch[row_key(Table::meta, kUsageKey)] = after.SerializeAsString();
  FOG_TRY(disk_.database().write(batch));
  usage_ = std::move(after);
  used_ = usage_.bytes();
  erased_ += std::max<std::int64_t>(-change.small_bytes, 0);
  return ok();
}

// A compaction rewrites what is left, so it waits for a fixed share of that to be erased.
Status Quota::compact_if_due() {
  FOG_ASSIGN(const DiskSpace disk, disk_.space());
  const std::uint64_t share = disk.available < kLeastWorthCompacting ? 32 : 4;
  {
    const std::lock_guard lock(mutex_);
    if (erased_ < std::max(usage_.small_bytes() / share, kLeastWorthCompacting)) {
      return ok();
    }
    erased_ = 0;
  }
  return disk_.database().compact(Table::blocks);
}

std::uint64_t Quota::last_pack() {
  const std::lock_guard lock(mutex_);
  return usage_.last_pack();
}

Result<DiskSpace> Quota::space() {
  FOG_ASSIGN(DiskSpace space, disk_.space());
  if (limit_) {
    space.total = std::min(space.total, *limit_);
    space.available = std::min(space.available, *limit_ - std::min(*limit_, used()));
  }
  return space;
}

}  // namespace fog
