#include "fog/storage/packs.hpp"

#include <algorithm>
#include <tuple>
#include <utility>

#include "fog/disk/row_range.hpp"
#include "fog/storage/dag.hpp"

namespace fog {
namespace {

constexpr std::size_t kMaxOpenPacks = 128;

}  // namespace

Packs::LooseRange Packs::LooseRange::from_key(std::string_view key) {
  constexpr std::size_t kNumber = sizeof(std::uint64_t);
  return {from_ordered(key), from_ordered(key.substr(kNumber)),
          from_ordered(key.substr(2 * kNumber))};
}

std::string Packs::LooseRange::key() const {
  return ordered(pack) + ordered(begin) + ordered(end);
}

Result<Bytes> Packs::read(const Extent& extent) {
  FOG_ASSIGN(const std::shared_ptr<File> pack, file(extent.pack()));
  Bytes block = Bytes::allocate(std::min<std::size_t>(extent.size(), kLeafSize));
  FOG_TRY(pack->read(extent.offset(), block.writable()));
  return block;
}

Result<Packs::Extent> Packs::append(std::string_view block) {
  FOG_ASSIGN(Extent extent, reserve(block.size()));
  if (const Status written = write(extent, block); !written) {
    std::ignore = discard(extent.pack(), extent.offset(), padded(extent.size()));
    finish(extent);
    return close_if_removed(extent.pack(), written.error()) ? append(block) : written.error();
  }
  return extent;
}

bool Packs::close_if_removed(std::uint64_t pack, const Error& failure) {
  const std::lock_guard lock(mutex_);
  const bool is_removed = failure.code() == Code::not_found;
  if (is_removed && pack == last_) {
    end_ = pack_size_;
  }
  return is_removed;
}

Result<Packs::Extent> Packs::reserve(std::size_t size) {
  const std::lock_guard lock(mutex_);
  if (end_ >= pack_size_) {
    FOG_TRY(
        disk_.database().write({{row_key(Table::loose_extents, LooseRange{last_ + 1}.key()), ""}}));
    FOG_TRY(disk_.database().sync());
    FOG_TRY(disk_.create_pack(++last_));
    end_ = 0;
  }
  Extent extent;
  extent.set_pack(last_);
  extent.set_offset(end_);
  extent.set_size(static_cast<std::uint32_t>(size));
  end_ += padded(size);
  ++writes_[last_];
  return extent;
}

Status Packs::write(const Extent& extent, std::string_view block) {
  FOG_ASSIGN(const std::shared_ptr<File> pack, file(extent.pack()));
  FOG_TRY(pack->write(extent.offset(), block));
  return mark_unsynced(extent.pack());
}

void Packs::finish(const Extent& extent) {
  const std::lock_guard lock(mutex_);
  if (--writes_[extent.pack()] == 0) {
    writes_.erase(extent.pack());
  }
}

bool Packs::is_closed(std::uint64_t pack) {
  const std::lock_guard lock(mutex_);
  return pack < last_ && !writes_.contains(pack);
}

Status Packs::mark_unsynced(std::uint64_t pack) {
  FOG_ASSIGN(std::shared_ptr<File> opened, file(pack));
  const std::lock_guard lock(mutex_);
  unsynced_.emplace(pack, std::move(opened));
  return ok();
}

Status Packs::sync() {
  const std::lock_guard one_at_a_time(sync_mutex_);
  std::unique_lock lock(mutex_);
  const Files files = std::exchange(unsynced_, {});
  lock.unlock();
  for (const auto& [number, pack] : files) {
    // After a failed sync the kernel may have dropped the pages, and a second would succeed.
    if (const Status synced = pack->sync(); !synced && sync_status_) {
      sync_status_ = synced.error().within("the disk needs checking, and the site a restart");
    }
  }
  return sync_status_;
}

Status Packs::discard(std::uint64_t pack, std::uint64_t offset, std::uint64_t size) {
  FOG_ASSIGN(const std::shared_ptr<File> opened, file(pack));
  return opened->discard(offset, size);
}

Status Packs::remove(std::uint64_t pack) {
  const std::lock_guard lock(mutex_);
  open_.erase(pack);
  unsynced_.erase(pack);
  return disk_.remove_pack(pack);
}

Result<std::shared_ptr<File>> Packs::file(std::uint64_t pack) {
  const std::lock_guard lock(mutex_);
  if (const auto open = open_.find(pack); open != open_.end()) {
    return open->second;
  }
  if (open_.size() == kMaxOpenPacks) {
    open_.erase(open_.begin());
  }
  FOG_ASSIGN(std::shared_ptr<File> opened, disk_.open_pack(pack));
  return open_[pack] = std::move(opened);
}

}  // namespace fog
